// What the bridge's source files share.
#pragma once

#include <BRepBuilderAPI_Copy.hxx>
#include <BRepTools_History.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <NCollection_Array1.hxx>
#include <NCollection_Array2.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_IndexedDataMapOfShapeListOfShape.hxx>
#include <TopTools_ListOfShape.hxx>
#include <TopTools_MapOfShape.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Face.hxx>
#include <TopoDS_Solid.hxx>
#include <TopoDS_Vertex.hxx>
#include <TopoDS_Wire.hxx>
#include <gp_Ax3.hxx>
#include <gp_Pnt2d.hxx>
#include <gp_Trsf.hxx>
#include <algorithm>
#include <functional>
#include <initializer_list>
#include <vector>

#include "keryx-kernel/src/bridge.rs.h"

class IntTools_Context;

namespace keryx {

using Inputs = std::initializer_list<const Shape *>;
// Or any other parts of shapes.
using Faces = std::vector<TopoDS_Shape>;

// How far a surface that can only be approximated may be from where it belongs, in millimeters.
inline constexpr double APPROXIMATION = 1e-3;

// The gaps, in millimeters, that a boolean closes in one attempt after another. Faces that almost coincide defeat the first.
inline constexpr double FUZZY_VALUES[] = {0, 1e-5, 1e-4, 1e-3};

inline gp_XYZ xyz(const Triple &v) { return {v[0], v[1], v[2]}; }
inline Triple triple(const gp_XYZ &v) { return {v.X(), v.Y(), v.Z()}; }

inline void require(bool condition, const char *otherwise) {
  if (!condition) throw std::runtime_error(otherwise);
}

inline const TopTools_IndexedMapOfShape &faces(const Shape &shape) { return shape.subs[2]; }
inline const TopTools_IndexedMapOfShape &edges(const Shape &shape) { return shape.subs[1]; }

inline TopTools_ListOfShape list_of(const TopoDS_Shape &shape) {
  TopTools_ListOfShape list;
  list.Append(shape);
  return list;
}

template <typename Test>
void keep_if(Faces &all, Test test) {
  Faces kept;
  std::copy_if(all.begin(), all.end(), std::back_inserter(kept), test);
  all = kept;
}

void in_parallel(size_t count, const std::function<void(size_t)> &work);

// As often as each is used, and with the orientation that it has there.
Faces all_of(const TopoDS_Shape &shape, TopAbs_ShapeEnum type, TopAbs_ShapeEnum outside = TopAbs_SHAPE);
Faces faces_at(const Shape &shape, rust::Slice<const uint32_t> indices);
// The parts of a tool, which may overlap each other.
TopTools_ListOfShape operands_of(const Shape &tool);
TopoDS_Compound compound_of(const Faces &parts);
TopoDS_Solid solid_of(const TopoDS_Shape &shell);
Bnd_Box box_of(const TopoDS_Shape &shape);
double volume_of(const TopoDS_Shape &shape);
double length_of(const TopoDS_Edge &edge);
// Appends the numbers that src/loose.rs describes.
void describe_edge(const TopoDS_Edge &edge, rust::Vec<double> &out);
double parameter_at(const Shape &shape, const Leg &leg, double distance);
// The first axis is x laid into the plane, or y where the normal is x, so that a frame turns smoothly with its normal.
gp_Ax2 frame(const Triple &origin, const Triple &normal);

// A point of a face's surface, and the face's outward unit normal there.
struct Spot {
  gp_Pnt point;
  gp_Vec normal;
};
Spot spot_at(const TopoDS_Shape &face, const gp_Pnt2d &uv);
Spot spot_of(const TopoDS_Shape &face);
Spot spot_on_edge(const TopoDS_Shape &face, const TopoDS_Shape &edge, double share);
Spot foot_of(const TopoDS_Shape &face, const gp_Pnt &point);
double distance_to(const TopoDS_Shape &shape, const gp_Pnt &point);
// If all lie in one plane.
std::optional<gp_Vec> common_normal(const Faces &all);

// The faces that hang together across edges where just two meet, each group turned to agree with its first.
std::vector<Faces> patches(const Faces &loose, const std::function<bool(const TopoDS_Shape &)> &divides = {});
// The faces that have one of the cells on just one side.
Faces skin(const Faces &cells);
// Shells of the faces, and solids of those that close.
TopoDS_Shape assembled(const Faces &loose);
TopoDS_Shape sewn(const TopoDS_Shape &loose, double tolerance, BRepTools_History &history);

gp_Trsf to_transform(const Columns &columns);
TopoDS_Compound empty_compound();
// A compound of one thing is that thing.
TopoDS_Shape unwrapped(const TopoDS_Shape &shape);

// A result with no ancestors yet.
Outcome outcome_of(const TopoDS_Shape &result);
void add_role(Outcome &outcome, const TopoDS_Shape &sub, const std::string &name);
void add_descents(Outcome &outcome, Inputs inputs, const BRepTools_History &history);

// Whether a boolean is worth trying again with a gap: that is small beside both bodies, and neither is at fault.
bool allows_fuzzy_value(double fuzzy_value, const Shape &target, const Shape &tool);

// For a result that shares its faces, edges and vertices with the inputs. The time follows the size of the result.
Outcome sharing(const TopoDS_Shape &result, Inputs inputs);
// Adds the descents, and makes one face of those that now lie side by side on one surface.
Outcome tidied(Outcome outcome, Inputs inputs, const BRepTools_History &history);
Faces generated_faces(const Outcome &outcome);

// A result that is all new. Each part of the input gives its name to what the operation made from it.
template <typename Operation>
Outcome grown(const TopoDS_Shape &result, const Shape &input, Operation &operation) {
  Outcome outcome = outcome_of(result);
  for (int dimension = 0; dimension < 3; dimension++)
    for (int number = 1; number <= input.subs[dimension].Extent(); number++)
      for (const TopoDS_Shape &made : operation.Generated(input.subs[dimension](number)))
        if (auto to = outcome.shape->find(made))
          outcome.descents.push_back({0, {Dimension(dimension), uint32_t(number - 1)}, *to, true});
  return outcome;
}

bool passes_analysis(const TopoDS_Shape &shape);
// The face, or as much of it as needs to be analyzed again after a change of `target`.
TopoDS_Shape without_old_holes(const TopoDS_Face &face, const Shape &target);
// `reach` is the face's box.
bool passes_through(const TopoDS_Edge &edge, const Shape &face, const Bnd_Box &reach, const Handle(IntTools_Context) &context);
bool faces_cross(const TopoDS_Shape &one, const TopoDS_Shape &other);
// Throws unless the result is valid, and none of its solids is inside out.
void check_sound(const Shape &result);
// Throws unless the result is a sound solid.
void check_solid(const Shape &result);
// The same for a local change of a valid target, in time that follows the size of the change.
void check_changed_solid(const Shape &result, const Shape &target);
// Throws if a shell that is not as it was in `input` has left a cavity outside the material.
void check_shells_nest(const TopoDS_Shape &result, const Shape &input);
// Throws unless the operation added faces and kept some of each old one.
void check_no_face_lost(const Outcome &outcome, const Shape &input);
// Pairs of faces, edges and vertices that meet without being joined. If `thorough`, a face may be paired with itself.
std::vector<std::pair<TopoDS_Shape, TopoDS_Shape>> crossings(const TopoDS_Shape &shape, bool thorough);
// Throws if one of some faces runs through another.
void check_no_crossing(const Shape &result, const Faces &fresh, bool thorough = false);
// The same for many spline faces: only the pairs whose triangles cross are examined.
void check_no_crossing_nearby(const Shape &result, const Faces &fresh);

}  // namespace keryx

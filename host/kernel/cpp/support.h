// What the bridge's source files share.
#pragma once

#include <BRepTools_History.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Face.hxx>
#include <TopoDS_Solid.hxx>
#include <TopoDS_Vertex.hxx>
#include <TopoDS_Wire.hxx>
#include <gp_Ax3.hxx>
#include <gp_Trsf.hxx>
#include <algorithm>
#include <initializer_list>
#include <vector>

#include "keryx-kernel/src/bridge.rs.h"

namespace keryx {

using Inputs = std::initializer_list<const Shape *>;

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

gp_Trsf to_transform(const Columns &columns);
TopoDS_Compound empty_compound();
// A compound of one thing is that thing.
TopoDS_Shape unwrapped(const TopoDS_Shape &shape);

// A result with no ancestors yet.
Outcome outcome_of(const TopoDS_Shape &result);
void add_role(Outcome &outcome, const TopoDS_Shape &sub, const std::string &name);
void add_descents(Outcome &outcome, Inputs inputs, const BRepTools_History &history);

// Throws unless the result is a sound solid.
void check_solid(const Shape &result);
// The same for a boolean of a valid target, in time that follows the size of the change.
void check_changed_solid(const Shape &result, const Shape &target);
// Throws if a shell that is not as it was in `input` has left a cavity outside the material.
void check_shells_nest(const TopoDS_Shape &result, const Shape &input);
// Throws unless the operation added faces and kept some of each old one.
void check_no_face_lost(const Outcome &outcome, const Shape &input);
// Throws if a face that the operation generated runs through another.
void check_no_crossing(const Outcome &outcome);

}  // namespace keryx

// Primitives, curves, and solids swept from a profile.
#include <BRepAdaptor_Surface.hxx>
#include <BRepAlgoAPI_Check.hxx>
#include <BRepBuilderAPI_Copy.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakePolygon.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepGProp.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeCone.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <BRepPrimAPI_MakeRevol.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <BRepPrimAPI_MakeTorus.hxx>
#include <GProp_GProps.hxx>
#include <Precision.hxx>
#include <gp_Circ.hxx>
#include <gp_Elips.hxx>
#include <gp_Pln.hxx>

#include "support.h"

namespace keryx {

// The first axis is x laid into the plane, or y where the normal is x, so that a frame turns smoothly with its normal.
static gp_Ax2 frame(const Triple &origin, const Triple &normal) {
  gp_Dir z(xyz(normal));
  return {xyz(origin), z, z.IsParallel(gp::DX(), 1e-6) ? gp::DY() : gp::DX()};
}

Outcome make_box(const Triple &corner, const Triple &size) {
  BRepPrimAPI_MakeBox box(gp_Pnt(xyz(corner)), size[0], size[1], size[2]);
  Outcome outcome = outcome_of(box.Shape());
  add_role(outcome, box.BackFace(), "-x");
  add_role(outcome, box.FrontFace(), "+x");
  add_role(outcome, box.LeftFace(), "-y");
  add_role(outcome, box.RightFace(), "+y");
  add_role(outcome, box.BottomFace(), "-z");
  add_role(outcome, box.TopFace(), "+z");
  return outcome;
}

static Outcome turned(const TopoDS_Shape &solid, BRepPrim_OneAxis &parts) {
  Outcome outcome = outcome_of(solid);
  add_role(outcome, parts.LateralFace(), "side");
  if (parts.HasBottom()) add_role(outcome, parts.BottomFace(), "bottom");
  if (parts.HasTop()) add_role(outcome, parts.TopFace(), "top");
  return outcome;
}

Outcome make_cone(const Triple &base, const Triple &axis, double bottom, double top, double height) {
  if (std::abs(bottom - top) <= Precision::Confusion()) {
    BRepPrimAPI_MakeCylinder cylinder(frame(base, axis), bottom, height);
    return turned(cylinder.Shape(), cylinder.Cylinder());
  }
  BRepPrimAPI_MakeCone cone(frame(base, axis), bottom, top, height);
  return turned(cone.Shape(), cone.Cone());
}

Outcome make_sphere(const Triple &center, double radius) {
  BRepPrimAPI_MakeSphere sphere(gp_Pnt(xyz(center)), radius);
  return turned(sphere.Shape(), sphere.Sphere());
}

Outcome make_torus(const Triple &center, const Triple &axis, double major, double minor) {
  BRepPrimAPI_MakeTorus torus(frame(center, axis), major, minor);
  return turned(torus.Shape(), torus.Torus());
}

Outcome make_polyline(rust::Slice<const double> points, bool closed) {
  BRepBuilderAPI_MakePolygon polygon;
  std::vector<TopoDS_Shape> corners, segments;
  for (size_t i = 0; i + 2 < points.size(); i += 3) {
    TopoDS_Vertex corner;
    BRep_Builder().MakeVertex(corner, gp_Pnt(points[i], points[i + 1], points[i + 2]), Precision::Confusion());
    polygon.Add(corner);
    corners.push_back(corner);
    if (i > 0) segments.push_back(polygon.Edge());
  }
  if (closed) {
    polygon.Close();
    segments.push_back(polygon.Edge());
  }
  Outcome outcome = outcome_of(polygon.Wire());
  for (const TopoDS_Shape &segment : segments) add_role(outcome, segment, "segment");
  for (const TopoDS_Shape &corner : corners) add_role(outcome, corner, "point");
  return outcome;
}

Outcome make_ellipse(const Triple &center, const Triple &normal, double first, double second) {
  gp_Ax2 plane = frame(center, normal);
  bool round = std::abs(first - second) <= Precision::Confusion();
  // The kernel wants the longer axis first.
  if (!round && first < second) plane.SetXDirection(plane.YDirection());
  TopoDS_Edge curve = round ? BRepBuilderAPI_MakeEdge(gp_Circ(plane, first)).Edge()
                            : BRepBuilderAPI_MakeEdge(gp_Elips(plane, std::max(first, second), std::min(first, second))).Edge();
  Outcome outcome = outcome_of(BRepBuilderAPI_MakeWire(curve).Wire());
  add_role(outcome, edges(*outcome.shape)(1), "curve");
  return outcome;
}

// The flat face inside a profile. It is made from a copy, because sweeping attaches new geometry to the edges.
struct Region {
  explicit Region(const Shape &profile) : copy(BRepBuilderAPI_Copy(profile.whole).Shape()) {
    require(copy.whole.ShapeType() == TopAbs_WIRE && BRep_Tool::IsClosed(copy.whole), "the profile is not one closed curve");
    BRepBuilderAPI_MakeFace filled(TopoDS::Wire(copy.whole), true);
    require(filled.IsDone(), "the profile does not lie in one plane, or encloses nothing");
    face = filled.Face();
    require(BRepAlgoAPI_Check(face).IsValid(), "the profile crosses itself");
    plane = BRepAdaptor_Surface(face).Plane();
  }

  Shape copy;
  TopoDS_Face face;
  gp_Pln plane;
};

Triple profile_normal(const Shape &profile) { return triple(Region(profile).plane.Axis().Direction().XYZ()); }

Outcome fill(const Shape &profile) {
  Region region(profile);
  Outcome outcome = outcome_of(region.face);
  add_descents(outcome, {&region.copy}, BRepTools_History());
  add_role(outcome, region.face, "face");
  return outcome;
}

template <typename Sweep>
static Outcome swept(const Region &region, Sweep &sweep) {
  require(sweep.IsDone(), "the profile cannot be swept this way");
  Outcome outcome = outcome_of(sweep.Shape());
  check_solid(*outcome.shape);
  add_descents(outcome, {&region.copy}, BRepTools_History(list_of(region.face), sweep));
  add_role(outcome, sweep.FirstShape(), "start");
  add_role(outcome, sweep.LastShape(), "end");
  return outcome;
}

Outcome extrude(const Shape &profile, const Triple &travel) {
  Region region(profile);
  double height = xyz(travel).Dot(region.plane.Axis().Direction().XYZ());
  require(std::abs(height) > 10 * Precision::Confusion(), "the direction lies in the plane of the profile");
  BRepPrimAPI_MakePrism prism(region.face, gp_Vec(xyz(travel)));
  return swept(region, prism);
}

// After a full turn the kernel's history leaves out the flat faces. Each still holds the edge that swept it.
static void add_flat_rings(Outcome &outcome, const Shape &profile) {
  std::vector<bool> is_known(faces(*outcome.shape).Extent()), has_face(edges(profile).Extent());
  for (const Descent &descent : outcome.descents)
    if (descent.from.dimension == Dimension::Edge && descent.to.dimension == Dimension::Face)
      is_known.at(descent.to.index) = has_face.at(descent.from.index) = true;
  for (const Role &role : outcome.roles) is_known.at(role.sub.index) = true;
  std::vector<Sub> rings;
  for (uint32_t f = 0; f < is_known.size(); f++)
    if (!is_known[f]) rings.push_back({Dimension::Face, f});
  for (uint32_t e = 0; e < has_face.size() && !rings.empty(); e++) {
    if (has_face[e]) continue;
    Sub edge{Dimension::Edge, e};
    double gap;
    size_t ring = nearest(*outcome.shape, {rings.data(), rings.size()}, geometry(profile, edge).extent.centroid, gap);
    if (gap < 1e-6) outcome.descents.push_back({0, edge, rings[ring], true});
  }
}

Outcome revolve(const Shape &profile, const Triple &through, const Triple &axis, double radians) {
  Region region(profile);
  gp_Ax1 line(xyz(through), xyz(axis));
  const gp_Dir &normal = region.plane.Axis().Direction();
  require(normal.IsNormal(line.Direction(), 1e-7) && region.plane.Distance(line.Location()) < 1e-6,
          "the axis does not lie in the plane of the profile");
  gp_XYZ across = normal.Crossed(line.Direction()).XYZ();
  rust::Vec<double> span = solid_spans(Shape(BRepPrimAPI_MakePrism(Region(profile).face, gp_Vec(normal)).Shape()), triple(across));
  double level = across.Dot(xyz(through));
  require(span.at(0) > level - 1e-6 || span.at(1) < level + 1e-6, "the axis passes through the profile");
  BRepPrimAPI_MakeRevol revolution(region.face, line, radians);
  Outcome outcome = swept(region, revolution);
  add_flat_rings(outcome, region.copy);
  return outcome;
}

}  // namespace keryx

// Primitives and simple curves.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakePolygon.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeCone.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <BRepPrimAPI_MakeTorus.hxx>
#include <Precision.hxx>
#include <gp_Circ.hxx>
#include <gp_Elips.hxx>

#include "support.h"

namespace keryx {

gp_Ax2 frame(const Triple &origin, const Triple &normal) {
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

}  // namespace keryx

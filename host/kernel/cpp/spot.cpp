// Points and normals of faces, by which operations are steered and their results examined.
#include <BOPTools_AlgoTools3D.hxx>
#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <IntTools_Context.hxx>
#include <ShapeAnalysis_Surface.hxx>

#include "support.h"

namespace keryx {

Spot spot_at(const TopoDS_Shape &face, const gp_Pnt2d &uv) {
  Spot spot;
  // Finding a face's bounds takes as long as its outline is. Only a spline needs them, to be on the right side of a crease.
  BRepAdaptor_Surface surface(TopoDS::Face(face), false);
  if (surface.GetType() > GeomAbs_Torus) surface.Initialize(TopoDS::Face(face));
  gp_Vec along_u, along_v;
  surface.D1(uv.X(), uv.Y(), spot.point, along_u, along_v);
  spot.normal = face.Orientation() == TopAbs_REVERSED ? along_v.Crossed(along_u) : along_u.Crossed(along_v);
  if (spot.normal.Magnitude() > 1e-30) spot.normal.Normalize();
  return spot;
}

Spot spot_of(const TopoDS_Shape &face) {
  gp_Pnt point;
  gp_Pnt2d uv;
  require(BOPTools_AlgoTools3D::PointInFace(TopoDS::Face(face), point, uv, new IntTools_Context) == 0, "the face has no area");
  return spot_at(face, uv);
}

Spot spot_on_edge(const TopoDS_Shape &face, const TopoDS_Shape &edge, double share) {
  BRepAdaptor_Curve2d curve(TopoDS::Edge(edge), TopoDS::Face(face));
  return spot_at(face, curve.Value(curve.FirstParameter() + share * (curve.LastParameter() - curve.FirstParameter())));
}

Spot foot_of(const TopoDS_Shape &face, const gp_Pnt &point) {
  return spot_at(face, ShapeAnalysis_Surface(BRep_Tool::Surface(TopoDS::Face(face))).ValueOfUV(point, 1e-9));
}

double distance_to(const TopoDS_Shape &shape, const gp_Pnt &point) {
  BRepExtrema_DistShapeShape gap(BRepBuilderAPI_MakeVertex(point).Vertex(), shape);
  require(gap.IsDone(), "the kernel cannot find the distance");
  return gap.Value();
}

std::optional<gp_Vec> common_normal(const Faces &all) {
  std::optional<Spot> first;
  for (const TopoDS_Shape &face : all) {
    if (BRepAdaptor_Surface(TopoDS::Face(face), false).GetType() != GeomAbs_Plane) return std::nullopt;
    Spot spot = spot_at(face, {0, 0});
    if (!first) first = spot;
    if (!spot.normal.IsEqual(first->normal, 1e-9, 1e-9) || std::abs(gp_Vec(first->point, spot.point).Dot(spot.normal)) > 1e-7)
      return std::nullopt;
  }
  return first ? std::optional(first->normal) : std::nullopt;
}

}  // namespace keryx

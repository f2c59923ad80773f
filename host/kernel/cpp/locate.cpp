// Places on curves and surfaces, and distances between shapes.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepClass_FaceClassifier.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <BRepExtrema_ExtPC.hxx>
#include <BRepExtrema_ExtPF.hxx>
#include <BRepLProp_SLProps.hxx>
#include <GCPnts_AbscissaPoint.hxx>
#include <Geom_Surface.hxx>
#include <ShapeAnalysis_Surface.hxx>

#include "support.h"

namespace keryx {

static const double LENGTH_ERROR = 1e-10;

static const TopoDS_Edge &edge_of(const Shape &shape, const Leg &leg) {
  return TopoDS::Edge(shape.at({Dimension::Edge, leg.edge}));
}

double length_of(const TopoDS_Edge &edge) { return GCPnts_AbscissaPoint::Length(BRepAdaptor_Curve(edge), LENGTH_ERROR); }

rust::Vec<Leg> legs(const Shape &shape) {
  rust::Vec<Leg> found;
  for (int e = 1; e <= edges(shape).Extent(); e++) {
    const TopoDS_Edge &edge = TopoDS::Edge(edges(shape)(e));
    auto from = shape.find(TopExp::FirstVertex(edge, true)), to = shape.find(TopExp::LastVertex(edge, true));
    if (BRep_Tool::Degenerated(edge) || !from || !to) continue;
    found.push_back({uint32_t(e - 1), edge.Orientation() == TopAbs_REVERSED, from->index, to->index, length_of(edge)});
  }
  return found;
}

double parameter_at(const Shape &shape, const Leg &leg, double distance) {
  BRepAdaptor_Curve curve(edge_of(shape, leg));
  double forward = leg.reversed ? leg.length - distance : distance;
  double low = curve.FirstParameter(), high = curve.LastParameter();
  double parameter = low + (high - low) * std::clamp(forward / leg.length, 0.0, 1.0);
  // Newton's method within a bracket. The kernel's own search stops well short of the tolerance on a spline.
  for (int step = 0; step < 60 && forward > 0 && forward < leg.length; step++) {
    double excess = GCPnts_AbscissaPoint::Length(curve, curve.FirstParameter(), parameter, LENGTH_ERROR) - forward;
    if (std::abs(excess) < 1e-12 * leg.length) break;
    (excess > 0 ? high : low) = parameter;
    parameter -= excess / curve.DN(parameter, 1).Magnitude();
    if (!(parameter > low && parameter < high)) parameter = (low + high) / 2;
  }
  return parameter;
}

std::array<double, 9> curve_sample(const Shape &shape, const Leg &leg, double distance) {
  gp_Pnt p;
  gp_Vec first, second;
  BRepAdaptor_Curve(edge_of(shape, leg)).D2(parameter_at(shape, leg, distance), p, first, second);
  if (leg.reversed) first.Reverse();
  return {p.X(), p.Y(), p.Z(), first.X(), first.Y(), first.Z(), second.X(), second.Y(), second.Z()};
}

double distance_along(const Shape &shape, const Leg &leg, const Triple &point) {
  BRepAdaptor_Curve curve(edge_of(shape, leg));
  gp_Pnt spot(xyz(point));
  std::vector<double> candidates{curve.FirstParameter(), curve.LastParameter()};
  BRepExtrema_ExtPC extrema(BRepBuilderAPI_MakeVertex(spot), edge_of(shape, leg));
  for (int n = 1; extrema.IsDone() && n <= extrema.NbExt(); n++) candidates.push_back(extrema.Parameter(n));
  auto nearer = [&](double a, double b) { return curve.Value(a).Distance(spot) < curve.Value(b).Distance(spot) - 1e-12; };
  double parameter = *std::min_element(candidates.begin(), candidates.end(), nearer);
  double forward = GCPnts_AbscissaPoint::Length(curve, curve.FirstParameter(), parameter, LENGTH_ERROR);
  return leg.reversed ? leg.length - forward : forward;
}

SurfaceSample surface_sample(const Shape &shape, double u, double v) {
  const TopoDS_Face &face = TopoDS::Face(faces(shape)(1));
  BRepAdaptor_Surface surface(face);
  double width = surface.LastUParameter() - surface.FirstUParameter();
  double height = surface.LastVParameter() - surface.FirstVParameter();
  gp_Pnt2d uv(surface.FirstUParameter() + u * width, surface.FirstVParameter() + v * height);
  BRepLProp_SLProps local(surface, uv.X(), uv.Y(), 2, 1e-9);
  SurfaceSample out{};
  out.point = triple(local.Value().XYZ());
  out.du = triple(local.D1U().XYZ() * width);
  out.dv = triple(local.D1V().XYZ() * height);
  out.duu = triple(local.D2U().XYZ() * width * width);
  out.duv = triple(local.DUV().XYZ() * width * height);
  out.dvv = triple(local.D2V().XYZ() * height * height);
  out.inside = BRepClass_FaceClassifier(face, uv, 1e-9).State() != TopAbs_OUT;
  double outward = face.Orientation() == TopAbs_REVERSED ? -1 : 1;
  if (local.IsNormalDefined()) out.normal = triple(local.Normal().XYZ() * outward);
  out.curvatures = {NAN, NAN};
  if (local.IsNormalDefined() && local.IsCurvatureDefined()) {
    double a = -outward * local.MinCurvature(), b = -outward * local.MaxCurvature();
    out.curvatures = {std::min(a, b), std::max(a, b)};
  }
  return out;
}

// A closed surface gives its parameter in its own period, which need not be the one that the face lies in.
static double share(double parameter, double first, double last, double period) {
  if (period > 0) parameter -= period * std::round((parameter - (first + last) / 2) / period * (1 - 1e-12));
  return std::clamp((parameter - first) / (last - first), 0.0, 1.0);
}

std::array<double, 2> surface_place(const Shape &shape, const Triple &point) {
  const TopoDS_Face &face = TopoDS::Face(faces(shape)(1));
  BRepAdaptor_Surface s(face);
  gp_Pnt2d uv = ShapeAnalysis_Surface(BRep_Tool::Surface(face)).ValueOfUV(gp_Pnt(xyz(point)), 1e-9);
  return {share(uv.X(), s.FirstUParameter(), s.LastUParameter(), s.IsUPeriodic() ? s.UPeriod() : 0),
          share(uv.Y(), s.FirstVParameter(), s.LastVParameter(), s.IsVPeriodic() ? s.VPeriod() : 0)};
}

Triple normal_near(const Shape &shape, uint32_t face, const Triple &point) {
  return triple(foot_of(shape.at({Dimension::Face, face}), xyz(point)).normal.XYZ());
}

// The kernel looks inside a solid only if that is all the shape is.
static std::vector<TopoDS_Shape> operands(const Shape &shape, bool filled) {
  TopoDS_Compound hollow = empty_compound();
  BRep_Builder().Add(hollow, shape.whole);
  std::vector<TopoDS_Shape> all{hollow};
  for (TopExp_Explorer solid(shape.whole, TopAbs_SOLID); filled && solid.More(); solid.Next()) all.push_back(solid.Current());
  if (filled && shape.whole.ShapeType() == TopAbs_SOLID) all.erase(all.begin());
  return all;
}

Gap gap(const Shape &from, const Shape &to, bool filled) {
  Gap least{INFINITY, {}, {}};
  for (const TopoDS_Shape &first : operands(from, filled)) {
    for (const TopoDS_Shape &second : operands(to, filled)) {
      BRepExtrema_DistShapeShape found(first, second);
      require(found.IsDone() && found.NbSolution() > 0, "the kernel cannot find the distance");
      if (found.Value() < least.distance)
        least = {found.Value(), triple(found.PointOnShape1(1).XYZ()), triple(found.PointOnShape2(1).XYZ())};
    }
  }
  return least;
}

rust::Vec<double> feet(const Shape &shape, const Triple &point) {
  TopoDS_Vertex probe = BRepBuilderAPI_MakeVertex(gp_Pnt(xyz(point)));
  rust::Vec<double> found;
  auto add = [&](const auto &extrema) {
    for (int n = 1; extrema.IsDone() && n <= extrema.NbExt(); n++)
      for (double part : triple(extrema.Point(n).XYZ())) found.push_back(part);
  };
  for (int f = 1; f <= faces(shape).Extent(); f++) add(BRepExtrema_ExtPF(probe, TopoDS::Face(faces(shape)(f))));
  for (int e = 1; faces(shape).IsEmpty() && e <= edges(shape).Extent(); e++)
    add(BRepExtrema_ExtPC(probe, TopoDS::Edge(edges(shape)(e))));
  return found;
}

}  // namespace keryx

// The kernel's adaptive integration takes seconds on a body of many spline faces. Those that are untrimmed need only
// Gauss's rule on each span.
#include "moments.h"

#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepGProp.hxx>
#include <BRepGProp_Domain.hxx>
#include <BRepGProp_Face.hxx>
#include <BRepGProp_Sinert.hxx>
#include <BRepGProp_Vinert.hxx>
#include <Geom_BSplineSurface.hxx>
#include <math.hxx>
#include <math_Vector.hxx>

namespace keryx {

bool is_whole_spline(const TopoDS_Shape &shape) {
  const TopoDS_Face &face = TopoDS::Face(shape);
  BRepAdaptor_Surface s(face, false);
  if (s.GetType() != GeomAbs_BSplineSurface || s.IsUPeriodic() || s.IsVPeriodic() || face.NbChildren() != 1) return false;
  for (const TopoDS_Shape &edge : all_of(face, TopAbs_EDGE)) {
    BRepAdaptor_Curve2d trace(TopoDS::Edge(edge), face);
    for (double share : {0.13, 0.5, 0.79}) {
      gp_Pnt2d uv = trace.Value(trace.FirstParameter() * (1 - share) + trace.LastParameter() * share);
      auto is_at_end = [](double at, double first, double last) { return std::min(std::abs(at - first), std::abs(at - last)) < 1e-11 * (last - first); };
      if (!is_at_end(uv.X(), s.FirstUParameter(), s.LastUParameter()) && !is_at_end(uv.Y(), s.FirstVParameter(), s.LastVParameter())) return false;
    }
  }
  return true;
}

namespace {

const double RELATIVE_ERROR = 1e-11;
const int LEAST_PIECES = 8;

// Each place with its weight. A polynomial patch's volume comes out exact.
std::vector<std::pair<double, double>> rule(const TColStd_Array1OfReal &knots, int degree) {
  int order = std::min(3 * degree / 2 + 3, math::GaussPointsMax()), pieces = (LEAST_PIECES - 1) / (knots.Length() - 1) + 1;
  math_Vector nodes(1, order), weights(1, order);
  math::OrderedGaussPointsAndWeights(order, nodes, weights);
  std::vector<std::pair<double, double>> all;
  for (int k = knots.Lower(); k < knots.Upper(); k++) {
    double half = (knots(k + 1) - knots(k)) / pieces / 2;
    for (int piece = 0; piece < pieces; piece++)
      for (int n = 1; n <= order; n++) all.emplace_back(knots(k) + half * (2 * piece + 1 + nodes(n)), half * weights(n));
  }
  return all;
}

// Of the cone between a face and an apex, or of the face.
struct SplineMoments : GProp_GProps {
  SplineMoments(const TopoDS_Face &face, const gp_Pnt &apex, bool of_volume) : GProp_GProps(apex) {
    BRepAdaptor_Surface surface(face, false);
    Handle(Geom_BSplineSurface) spline = surface.BSpline();
    auto across = rule(spline->UKnots(), spline->UDegree()), along = rule(spline->VKnots(), spline->VDegree());
    double outward = face.Orientation() == TopAbs_REVERSED ? -1 : 1, first = of_volume ? 0.75 : 1, second = of_volume ? 0.6 : 1;
    gp_XYZ sum;
    for (auto [u, u_weight] : across)
      for (auto [v, v_weight] : along) {
        gp_Pnt point;
        gp_Vec du, dv;
        surface.D1(u, v, point, du, dv);
        gp_XYZ arm = point.XYZ() - apex.XYZ(), area = du.Crossed(dv).XYZ() * (u_weight * v_weight);
        double mass = of_volume ? outward * arm.Dot(area) / 3 : area.Modulus();
        dim += mass, sum += arm * (first * mass);
        for (int i = 1; i <= 3; i++)
          for (int j = 1; j <= 3; j++) inertia(i, j) += second * mass * ((i == j) * arm.SquareModulus() - arm.Coord(i) * arm.Coord(j));
      }
    if (dim != 0) g = sum / dim;
  }
};

}  // namespace

GProp_GProps moments(const TopoDS_Shape &skin, bool of_volume) {
  Faces all = all_of(skin, TopAbs_FACE);
  TopTools_MapOfShape seen;
  keep_if(all, [&](const TopoDS_Shape &face) { return seen.Add(face); });
  GProp_GProps total;
  if (std::none_of(all.begin(), all.end(), is_whole_spline)) {
    of_volume ? BRepGProp::VolumeProperties(skin, total, RELATIVE_ERROR) : BRepGProp::SurfaceProperties(skin, total, RELATIVE_ERROR, true);
    return total;
  }
  Bnd_Box box = box_of(skin);
  gp_Pnt apex((box.CornerMin().XYZ() + box.CornerMax().XYZ()) / 2);
  std::vector<GProp_GProps> each(all.size());
  in_parallel(all.size(), [&](size_t at) {
    const TopoDS_Face &face = TopoDS::Face(all[at]);
    BRepGProp_Face surface(face);
    BRepGProp_Domain border(face);
    if (is_whole_spline(face))
      each[at] = SplineMoments(face, apex, of_volume);
    else if (of_volume)
      each[at] = BRepGProp_Vinert(surface, border, apex, RELATIVE_ERROR);
    else
      each[at] = BRepGProp_Sinert(surface, border, apex, RELATIVE_ERROR);
  });
  total = GProp_GProps(apex);
  for (const GProp_GProps &own : each) total.Add(own);
  return total;
}

}  // namespace keryx

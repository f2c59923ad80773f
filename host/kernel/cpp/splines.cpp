#include "splines.h"

#include <BSplCLib.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <Geom2d_Line.hxx>
#include <GeomConvert.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_BezierSurface.hxx>
#include <Geom_OffsetSurface.hxx>
#include <Geom_SurfaceOfLinearExtrusion.hxx>
#include <Geom_SurfaceOfRevolution.hxx>

namespace keryx {

namespace {

const char *CANNOT_EXTEND = "the surface cannot be extended";

template <typename Value>
NCollection_Array1<Value> array_of(const std::vector<Value> &values) {
  NCollection_Array1<Value> array(1, int(values.size()));
  for (size_t at = 0; at < values.size(); at++) array(int(at) + 1) = values[at];
  return array;
}

// The not-a-knot condition: the parameters next to the ends are no knots.
template <typename Curve, typename Point>
Handle(Curve) spline_through(const std::vector<double> &parameters, const std::vector<Point> &points) {
  int count = int(points.size()), degree = count >= 6 ? 5 : count >= 4 ? 3 : 1, skipped = (degree + 1) / 2;
  std::vector<double> knots{parameters.front()};
  knots.insert(knots.end(), parameters.begin() + skipped, parameters.end() - skipped);
  knots.push_back(parameters.back());
  std::vector<int> multiplicities(knots.size(), 1);
  multiplicities.front() = multiplicities.back() = degree + 1;
  std::vector<double> flat(degree, knots.front());
  flat.insert(flat.end(), knots.begin(), knots.end());
  flat.insert(flat.end(), degree, knots.back());
  NCollection_Array1<Point> poles = array_of(points);
  int failure = 0;
  BSplCLib::Interpolate(degree, array_of(flat), array_of(parameters), array_of(std::vector<int>(count, 0)), poles, failure);
  require(failure == 0, "the kernel made nothing");
  return new Curve(poles, array_of(knots), array_of(multiplicities), degree);
}

// A pole times its weight, and the weight.
struct Homogeneous {
  gp_XYZ point;
  double weight;
};

// Moves the last knot of a clamped spline to `end`. The last poles become the blossoms of the last span with that knot.
void move_last_knot(std::vector<Homogeneous> &poles, const std::vector<double> &flat_knots, int degree, double end) {
  int last = int(poles.size()) - 1;
  std::vector<Homogeneous> row(poles.end() - degree - 1, poles.end());
  for (int level = 1; level <= degree; level++) {
    for (int at = degree; at >= level; at--) {
      double low = flat_knots[last - degree + at], high = flat_knots[last + at - level + 1], share = (end - low) / (high - low);
      row[at] = {row[at - 1].point * (1 - share) + row[at].point * share, row[at - 1].weight * (1 - share) + row[at].weight * share};
    }
    require(row[level].weight > 1e-6, CANNOT_EXTEND);
    poles[last - degree + level] = row[level];
  }
}

// One direction of a spline.
struct Knots {
  std::vector<double> values;
  std::vector<int> multiplicities;
  int degree;

  std::vector<double> flat(bool mirrored) const {
    std::vector<double> all;
    for (size_t at = 0; at < values.size(); at++) all.insert(all.end(), multiplicities[at], mirrored ? -values[at] : values[at]);
    if (mirrored) std::reverse(all.begin(), all.end());
    return all;
  }

  void stretch(std::vector<std::vector<Homogeneous>> &rows, double first, double last) {
    if (last > values.back()) {
      require(multiplicities.back() == degree + 1, CANNOT_EXTEND);
      for (std::vector<Homogeneous> &row : rows) move_last_knot(row, flat(false), degree, last);
      values.back() = last;
    }
    if (first < values.front()) {
      require(multiplicities.front() == degree + 1, CANNOT_EXTEND);
      for (std::vector<Homogeneous> &row : rows) {
        std::reverse(row.begin(), row.end());
        move_last_knot(row, flat(true), degree, -first);
        std::reverse(row.begin(), row.end());
      }
      values.front() = first;
    }
  }
};

Handle(Geom_Curve) extended_curve(const Handle(Geom_Curve) &curve, double first, double last) {
  if (curve->IsPeriodic() || (first >= curve->FirstParameter() && last <= curve->LastParameter())) return curve;
  auto spline = Handle(Geom_BSplineCurve)::DownCast(curve);
  require(!spline.IsNull(), CANNOT_EXTEND);
  Knots knots{{}, {}, spline->Degree()};
  for (int at = 1; at <= spline->NbKnots(); at++) knots.values.push_back(spline->Knot(at)), knots.multiplicities.push_back(spline->Multiplicity(at));
  std::vector<std::vector<Homogeneous>> rows(1);
  for (int at = 1; at <= spline->NbPoles(); at++) rows[0].push_back({spline->Pole(at).XYZ() * spline->Weight(at), spline->Weight(at)});
  knots.stretch(rows, first, last);
  Points poles;
  std::vector<double> weights;
  for (const Homogeneous &pole : rows[0]) poles.push_back(pole.point / pole.weight), weights.push_back(pole.weight);
  return new Geom_BSplineCurve(array_of(poles), array_of(weights), array_of(knots.values), array_of(knots.multiplicities), knots.degree);
}

Handle(Geom_BSplineSurface) extended_in_v(const Handle(Geom_BSplineSurface) &spline, double first, double last) {
  if (spline->IsVPeriodic()) return spline;
  Knots u{{}, {}, spline->UDegree()}, v{{}, {}, spline->VDegree()};
  for (int at = 1; at <= spline->NbUKnots(); at++) u.values.push_back(spline->UKnot(at)), u.multiplicities.push_back(spline->UMultiplicity(at));
  for (int at = 1; at <= spline->NbVKnots(); at++) v.values.push_back(spline->VKnot(at)), v.multiplicities.push_back(spline->VMultiplicity(at));
  int across = spline->NbUPoles(), along = spline->NbVPoles();
  std::vector<std::vector<Homogeneous>> rows(across);
  for (int i = 1; i <= across; i++)
    for (int j = 1; j <= along; j++) rows[i - 1].push_back({spline->Pole(i, j).XYZ() * spline->Weight(i, j), spline->Weight(i, j)});
  v.stretch(rows, first, last);
  NCollection_Array2<gp_Pnt> poles(1, across, 1, along);
  NCollection_Array2<double> weights(1, across, 1, along);
  for (int i = 1; i <= across; i++)
    for (int j = 1; j <= along; j++) {
      weights(i, j) = rows[i - 1][j - 1].weight;
      poles(i, j) = rows[i - 1][j - 1].point / weights(i, j);
    }
  return new Geom_BSplineSurface(poles, weights, array_of(u.values), array_of(v.values), array_of(u.multiplicities), array_of(v.multiplicities), u.degree,
                                 v.degree, spline->IsUPeriodic(), false);
}

}  // namespace

Handle(Geom_BSplineCurve) interpolated(const std::vector<double> &parameters, const Points &points) {
  return spline_through<Geom_BSplineCurve>(parameters, points);
}

Handle(Geom2d_Curve) interpolated(const std::vector<double> &parameters, const std::vector<gp_Pnt2d> &points) {
  gp_XY velocity = (points.back().XY() - points.front().XY()) / (parameters.back() - parameters.front());
  gp_XY origin = points.front().XY() - velocity * parameters.front();
  for (size_t at = 0; at < points.size(); at++)
    if (points[at].Distance(origin + velocity * parameters[at]) > 1e-9) return spline_through<Geom2d_BSplineCurve>(parameters, points);
  if (std::abs(velocity.Modulus() - 1) < 1e-10) return new Geom2d_Line(gp_Pnt2d(origin), gp_Dir2d(velocity));
  return spline_through<Geom2d_BSplineCurve>({parameters.front(), parameters.back()}, std::vector{points.front(), points.back()});
}

Handle(Geom_Surface) extended(const Handle(Geom_Surface) &surface, const Bnd_Box2d &range) {
  if (is_analytic(surface)) return surface;
  double u1, v1, u2, v2, least_u, most_u, least_v, most_v;
  range.Get(u1, v1, u2, v2);
  surface->Bounds(least_u, most_u, least_v, most_v);
  // Rounding puts many a border a hair outside, and a surface that is closed would no longer be so.
  auto snap = [](double &low, double &high, double least, double most) {
    double hair = 1e-7 * (high - low);
    if (low > least - hair) low = std::max(low, least);
    if (high < most + hair) high = std::min(high, most);
    return low >= least && high <= most;
  };
  bool has_u = snap(u1, u2, least_u, most_u) || surface->IsUPeriodic(), has_v = snap(v1, v2, least_v, most_v) || surface->IsVPeriodic();
  if (has_u && has_v) return surface;
  if (auto offset = Handle(Geom_OffsetSurface)::DownCast(surface); !offset.IsNull())
    return new Geom_OffsetSurface(extended(offset->BasisSurface(), range), offset->Offset(), true);
  if (auto wall = Handle(Geom_SurfaceOfLinearExtrusion)::DownCast(surface); !wall.IsNull())
    return new Geom_SurfaceOfLinearExtrusion(extended_curve(wall->BasisCurve(), u1, u2), wall->Direction());
  if (auto turned = Handle(Geom_SurfaceOfRevolution)::DownCast(surface); !turned.IsNull())
    return new Geom_SurfaceOfRevolution(extended_curve(turned->BasisCurve(), v1, v2), turned->Axis());
  bool is_bezier = surface->IsKind(STANDARD_TYPE(Geom_BezierSurface));
  auto spline = is_bezier ? GeomConvert::SurfaceToBSplineSurface(surface) : Handle(Geom_BSplineSurface)::DownCast(surface->Copy());
  require(!spline.IsNull(), CANNOT_EXTEND);
  if (!has_v) spline = extended_in_v(spline, v1, v2);
  if (has_u) return spline;
  spline->ExchangeUV();
  spline = extended_in_v(spline, u1, u2);
  spline->ExchangeUV();
  return spline;
}

}  // namespace keryx

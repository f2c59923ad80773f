// The ball's center is one radius from each support. Its path, the spine, gives a cylinder if it is a line, a torus if it is
// a circle, and else a pipe of rational arcs.
#include "rolling_ball.h"

#include <BRepTools.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_Circle.hxx>
#include <Geom_CylindricalSurface.hxx>
#include <Geom_Line.hxx>
#include <Geom_SphericalSurface.hxx>
#include <Geom_ToroidalSurface.hxx>

#include "least_squares.h"
#include "splines.h"

namespace keryx {

namespace {

const char *NO_ROOM = "a fillet beside it would no longer fit";
// In radians. The supports of a longer arc are so nearly parallel that they set its radius.
const double FULL_ROUND = 2.6;
// How far a pipe goes on past its face: as a share of its length, and in radians around it.
const double OVERRUN = 0.15, OVERTURN = 0.35;

struct Contact {
  size_t support;
  gp_Pnt2d uv;
};

// One place of the ball, before and after.
struct Station {
  gp_Pnt before, after;
  // From the center to the middle of the fillet, if that is convex.
  gp_Vec crest;
  std::vector<Contact> contacts;
};

struct Ball {
  Carrier surface_before;
  std::vector<Support> supports;
  double radius_before, radius;
  bool keeps_crest;
  std::vector<Station> stations;

  double radius_at(const Station &station) const { return keeps_crest ? radius - gp_Vec(station.before, station.after).Dot(station.crest) : radius; }

  void roll(Station &station) const {
    station.after = settled(station.after, [&](const gp_Pnt &center, PointStep &step) {
      station.after = center;
      for (Contact &contact : station.contacts) {
        Foot foot = supports[contact.support].after.foot(center, contact.uv);
        contact.uv = foot.uv;
        step.along(keeps_crest ? foot.normal - station.crest : foot.normal, -radius_at(station) - foot.height);
      }
    });
  }

  bool touches(const Station &station) const {
    auto is_tangent = [&](const Contact &contact) { return std::abs(supports[contact.support].after.foot(station.after, contact.uv).height + radius_at(station)) < 1e-5; };
    return std::all_of(station.contacts.begin(), station.contacts.end(), is_tangent);
  }

  // Of the supports on one side, the ball rests on the one that it fits best.
  Station station_at(const Spot &spot) const {
    gp_Pnt center = spot.point.Translated(-radius_before * spot.normal);
    std::vector<std::pair<Foot, size_t>> feet;
    for (size_t index = 0; index < supports.size(); index++) feet.emplace_back(supports[index].before.foot(center), index);
    auto misfit = [&](const auto &found) { return std::abs(found.first.height + radius_before); };
    std::sort(feet.begin(), feet.end(), [&](const auto &one, const auto &other) { return misfit(one) < misfit(other); });
    Station station{center, center, spot.normal, {}};
    std::vector<gp_Vec> sides;
    for (const auto &found : feet) {
      auto is_same_side = [&](const gp_Vec &side) { return side.Dot(found.first.normal) > 0.9995; };
      if (misfit(found) > 0.05 * std::abs(radius_before) || std::any_of(sides.begin(), sides.end(), is_same_side)) continue;
      sides.push_back(found.first.normal);
      station.contacts.push_back({found.second, found.first.uv});
      // The ball keeps its place around a curved support.
      const Support &support = supports[found.second];
      if (support.motion && support.before.type() != GeomAbs_Plane) station.after.Translate(found.first.point, support.motion({found.first.point, found.first.normal}));
    }
    for (Contact &contact : station.contacts) contact.uv = supports[contact.support].after.foot(station.after).uv;
    require(!station.contacts.empty(), NO_ROOM);
    roll(station);
    require(touches(station), NO_ROOM);
    return station;
  }

  Spot exact(const Spot &spot) const {
    if (!surface_before.is_analytic()) return spot;
    Foot foot = surface_before.foot(spot.point);
    return {foot.point, foot.normal};
  }

  gp_Pnt moved(const Spot &given) const {
    Spot spot = exact(given);
    gp_Pnt center = spot.point.Translated(-radius_before * spot.normal);
    auto is_nearer = [&](const Station &one, const Station &other) { return one.before.Distance(center) < other.before.Distance(center); };
    Station station = *std::min_element(stations.begin(), stations.end(), is_nearer);
    station.after.Translate(station.before, center);
    station.before = center;
    roll(station);
    return station.after.Translated(spot.normal * radius_at(stations.front()));
  }
};

std::vector<double> even_parameters(size_t count, double first, double last) {
  std::vector<double> parameters;
  for (size_t at = 0; at < count; at++) parameters.push_back(first + (last - first) * double(at) / double(count - 1));
  return parameters;
}

// A station is added between each two, until the spline through the centers is right between them.
std::vector<Station> refined_stations(const Ball &ball, bool is_closed) {
  std::vector<Station> stations = ball.stations;
  double overrun = is_closed ? 0 : OVERRUN;
  while (true) {
    Points centers, crests;
    for (const Station &station : stations) centers.push_back(station.after), crests.push_back(station.crest.XYZ());
    std::vector<double> parameters = even_parameters(stations.size(), 0, 1);
    Handle(Geom_Curve) spine = interpolated(parameters, centers), crest = interpolated(parameters, crests);
    std::vector<Station> finer;
    double error = 0;
    for (double parameter : even_parameters(2 * stations.size() - 1, -overrun, 1 + overrun)) {
      Station station = stations[size_t(std::lround(std::clamp(parameter, 0.0, 1.0) * double(stations.size() - 1)))];
      gp_Pnt guess = spine->Value(parameter);
      station.before.Translate(station.after, guess);
      station.after = guess;
      station.crest = gp_Vec(crest->Value(std::clamp(parameter, -0.05, 1.05)).XYZ()).Normalized();
      ball.roll(station);
      // Past its ends the ball may fall off its supports.
      if (!ball.touches(station)) station.after = guess;
      error = std::max(error, station.after.Distance(guess));
      finer.push_back(station);
    }
    stations = finer;
    if ((overrun == 0 && error < 1e-6) || stations.size() > 100) return stations;
    overrun = 0;
  }
}

// Each section is two rational quadratic arcs.
Handle(Geom_Surface) pipe_along(const std::vector<Station> &stations, double radius, double arc) {
  std::vector<double> parameters = even_parameters(stations.size(), 0, 1);
  Points centers;
  for (const Station &station : stations) centers.push_back(station.after);
  Handle(Geom_Curve) spine = interpolated(parameters, centers);
  double quarter = (arc + 2 * OVERTURN) / 4;
  std::vector<Handle(Geom_BSplineCurve)> rails;
  for (int rail = 0; rail < 5; rail++) {
    Points points;
    for (size_t at = 0; at < stations.size(); at++) {
      gp_Vec tangent = spine->DN(parameters[at], 1).Normalized(), across = tangent.Crossed(stations[at].crest).Normalized();
      gp_Vec arm = across.Crossed(tangent) * std::cos((rail - 2) * quarter) + across * std::sin((rail - 2) * quarter);
      points.push_back(centers[at].Translated(arm * (rail % 2 ? radius / std::cos(quarter) : radius)));
    }
    rails.push_back(interpolated(parameters, points));
  }
  int count = rails[0]->NbPoles();
  NCollection_Array2<gp_Pnt> poles(1, 5, 1, count);
  NCollection_Array2<double> weights(1, 5, 1, count);
  for (int rail = 0; rail < 5; rail++)
    for (int at = 1; at <= count; at++) poles(rail + 1, at) = rails[rail]->Pole(at), weights(rail + 1, at) = rail % 2 ? std::cos(quarter) : 1;
  NCollection_Array1<double> knots(1, 3);
  NCollection_Array1<int> multiplicities(1, 3);
  for (int at = 1; at <= 3; at++) knots(at) = (at - 1) / 2.0, multiplicities(at) = at == 2 ? 2 : 3;
  return new Geom_BSplineSurface(poles, weights, knots, rails[0]->Knots(), multiplicities, rails[0]->Multiplicities(), 2, rails[0]->Degree());
}

Handle(Geom_Surface) swept_surface(const Ball &ball, double radius, double arc) {
  Points centers;
  for (const Station &station : ball.stations) {
    require(std::abs(ball.radius_at(station) - radius) < 1e-5, NO_ROOM);
    centers.push_back(station.after);
  }
  const Station &middle = ball.stations[centers.size() / 2], &next = ball.stations[centers.size() / 2 + 1];
  // A spine that has shrunk through a point runs backward.
  require(gp_Vec(middle.before, next.before).Dot(gp_Vec(middle.after, next.after)) > 1e-12, NO_ROOM);
  if (auto line = Handle(Geom_Line)::DownCast(fitted_line(centers, 1e-7)); !line.IsNull())
    return new Geom_CylindricalSurface(gp_Ax3(middle.after, line->Position().Direction(), -radius * middle.crest), std::abs(radius));
  if (auto circle = Handle(Geom_Circle)::DownCast(fitted_circle(centers, 1e-7)); !circle.IsNull())
    return new Geom_ToroidalSurface(gp_Ax3(circle->Position()), circle->Radius(), std::abs(radius));
  return pipe_along(refined_stations(ball, centers.front().Distance(centers.back()) < APPROXIMATION), radius, arc);
}

}  // namespace

RolledSurface rolled_surface(const TopoDS_Face &fillet, double radius, const std::vector<Support> &supports) {
  const int STATIONS = 9;
  Carrier before(fillet);
  bool is_corner = before.type() == GeomAbs_Sphere;
  std::optional<BallSections> sections = is_corner ? BallSections{std::copysign(before.form().Sphere().Radius(), radius), 0, true} : ball_sections(fillet);
  require(sections.has_value(), NO_ROOM);
  if (before.type() == GeomAbs_Cylinder) sections->radius = std::copysign(before.form().Cylinder().Radius(), radius);
  if (before.type() == GeomAbs_Torus) sections->radius = std::copysign(before.form().Torus().MinorRadius(), radius);
  bool keeps_crest = sections->arc > FULL_ROUND && std::abs(radius - sections->radius) < 1e-9 && supports.size() > 1;
  auto ball = std::make_shared<Ball>(Ball{before, supports, sections->radius, radius, keeps_crest, {}});
  double u1, u2, v1, v2;
  BRepTools::UVBounds(fillet, u1, u2, v1, v2);
  for (int step = 0; step < (is_corner ? 1 : STATIONS); step++) {
    double along = is_corner ? 0.5 : double(step) / (STATIONS - 1), u = sections->is_u_around ? 0.5 : along, v = sections->is_u_around ? along : 0.5;
    ball->stations.push_back(ball->station_at(ball->exact(spot_at(fillet, {u1 + (u2 - u1) * u, v1 + (v2 - v1) * v}))));
  }
  const Station &middle = ball->stations[ball->stations.size() / 2];
  double fitted = ball->radius_at(middle);
  require(fitted / radius > 1e-4, NO_ROOM);
  Handle(Geom_Surface) surface;
  if (is_corner) {
    gp_Ax3 frame = before.form().Sphere().Position();
    surface = new Geom_SphericalSurface(frame.Translated(frame.Location(), middle.after), std::abs(fitted));
  } else {
    surface = swept_surface(*ball, fitted, sections->arc);
  }
  return {Carrier(surface, {middle.after.Translated(middle.crest * fitted), middle.crest}), [ball](const Spot &spot) { return ball->moved(spot); }};
}

gp_Vec slide_to(const Carrier &corner, const std::vector<Support> &supports, const Points &contacts) {
  gp_Pnt way = settled(gp::Origin(), [&](const gp_Pnt &so_far, PointStep &step) {
    for (size_t at = 0; at < supports.size(); at++) {
      Foot foot = supports[at].after.foot(contacts[at].Translated(so_far.XYZ()));
      step.along(foot.normal, supports[at].before.foot(contacts[at]).height - foot.height);
    }
    // A cone keeps its radius at each height.
    if (corner.type() != GeomAbs_Cone) return;
    gp_Vec axis = corner.form().Cone().Axis().Direction();
    step.along(axis, -axis.Dot(so_far.XYZ()));
  });
  return way.XYZ();
}

}  // namespace keryx

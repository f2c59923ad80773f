// Edges and vertices as the solutions of their faces' equations, by Gauss-Newton from where they were.
//
// Tangent faces give a double root, so a smooth edge has the further equation that their normals agree across it.
#include <BRepAdaptor_Curve.hxx>
#include <ElCLib.hxx>
#include <GeomAdaptor_Curve.hxx>
#include <Geom_Circle.hxx>
#include <Geom_Ellipse.hxx>
#include <Geom_Line.hxx>

#include "least_squares.h"
#include "splines.h"
#include "tweak.h"

namespace keryx {

namespace {

const int LEAST_STEPS = 8, MOST_STEPS = 64;
// Beside a face's equation, which weighs 1. Sideways along a smooth edge, an error costs only its square.
const double SMOOTH_WEIGHT = 0.05, FREE_WEIGHT = 1e-3;
// In 1/mm. Tangent faces that differ less than this in curvature are as good as one surface.
const double LEAST_BEND = 1e-4;

double slack_for(double tolerance) { return std::max(1e-4, 3 * tolerance); }

// How the normals of two tangent faces part, in the direction in which they part fastest.
struct Parting {
  gp_Vec direction;
  double rate = 0;
  // The distance in that direction to where they agree.
  double to_contact = 0;
};

Parting parting_at(const Carrier &first, const Foot &on_first, const Carrier &second, const Foot &on_second) {
  const double NUDGE = 1e-4;
  gp_Ax2 plane(on_first.point, on_first.normal);
  gp_Vec x = plane.XDirection(), y = plane.YDirection();
  auto difference = [&](const gp_Vec &by) {
    gp_Pnt point = on_first.point.Translated(by * NUDGE);
    return first.foot(point, on_first.uv).normal - second.foot(point, on_second.uv).normal;
  };
  gp_Vec here = difference({}), by_x = (difference(x) - here) / NUDGE, by_y = (difference(y) - here) / NUDGE;
  double xx = by_x.Dot(x), yy = by_y.Dot(y), xy = (by_x.Dot(y) + by_y.Dot(x)) / 2, sign = xx + yy < 0 ? -1 : 1;
  double angle = std::atan2(2 * xy * sign, (xx - yy) * sign) / 2, rate = (xx + yy) / 2 + sign * std::hypot((xx - yy) / 2, xy);
  gp_Vec direction = x * std::cos(angle) + y * std::sin(angle);
  return {direction, std::abs(rate), std::abs(rate) > LEAST_BEND ? -here.Dot(direction) / rate : 0};
}

// Of the foot that is nearest `near`. A spline's is kept within its ends.
double parameter_on(const Handle(Geom_Curve) &curve, const gp_Pnt &point, double near) {
  GeomAdaptor_Curve form(curve);
  if (form.GetType() == GeomAbs_Line) return ElCLib::Parameter(form.Line(), point);
  double parameter = near;
  if (form.GetType() == GeomAbs_Circle || form.GetType() == GeomAbs_Ellipse) {
    double angle = form.GetType() == GeomAbs_Circle ? ElCLib::Parameter(form.Circle(), point) : ElCLib::Parameter(form.Ellipse(), point);
    return angle + 2 * M_PI * std::round((near - angle) / (2 * M_PI));
  }
  for (int round = 0; round < 30; round++) {
    gp_Pnt at;
    gp_Vec speed;
    form.D1(parameter, at, speed);
    if (speed.SquareMagnitude() < 1e-30) break;
    double next = parameter + gp_Vec(at, point).Dot(speed) / speed.SquareMagnitude();
    if (!curve->IsPeriodic()) next = std::clamp(next, curve->FirstParameter(), curve->LastParameter());
    if (std::abs(next - std::exchange(parameter, next)) * speed.Magnitude() < 1e-11) break;
  }
  return parameter;
}

std::array<double, 2> range_along(const Handle(Geom_Curve) &curve, const Points &points) {
  double first = parameter_on(curve, points.front(), M_PI - 1e-9), last = first;
  for (const gp_Pnt &point : points) last = parameter_on(curve, point, last);
  return {first, last};
}

std::vector<double> even_shares(size_t count) {
  std::vector<double> shares;
  for (size_t at = 0; at < count; at++) shares.push_back(double(at) / double(count - 1));
  return shares;
}

gp_Vec guide_tangent(const Track &track, int end) { return interpolated(even_shares(track.guide.size()), track.guide)->DN(end, 1); }

}  // namespace

gp_Pnt2d EdgeSide::hint(double share) const {
  double place = std::clamp(share, 0.0, 1.0) * double(hints.size() - 1);
  size_t before = std::min(size_t(place), hints.size() - 2);
  return hints[before].XY() + (hints[before + 1].XY() - hints[before].XY()) * (place - double(before));
}

std::vector<EdgeSide> Tracks::sides_of(int edge) {
  const TopoDS_Edge &before = body.edges[edge].before;
  int spans = before.IsNull() || BRep_Tool::Degenerated(before) ? 1 : BRepAdaptor_Curve(before).NbIntervals(GeomAbs_CN);
  std::vector<EdgeSide> sides;
  for (const auto &[face, coedge] : body.uses_of(edge)) {
    EdgeSide &side = sides.emplace_back(EdgeSide{face, coedge, {}});
    for (double share : even_shares(std::clamp(4 * spans, LEAST_STEPS, MOST_STEPS) + 1)) side.hints.push_back(patches[face].map(body.parameters_of(face, coedge, share)));
  }
  return sides;
}

const Track &Tracks::operator[](int edge) {
  auto found = known.find(edge);
  return found != known.end() ? found->second : known.emplace(edge, traced(edge)).first->second;
}

gp_Pnt Tracks::predicted(const Track &track, double share) {
  // A fillet knows best where its smooth edges go, and a more curved face where any edge does.
  auto rank = [&](const EdgeSide &side) {
    const Patch &patch = patches[side.face];
    return std::tuple(bool(patch.motion), patch.leads == (track.kind == Track::Sharp), patch.carrier.type());
  };
  const EdgeSide &side = *std::max_element(track.sides.begin(), track.sides.end(), [&](auto &one, auto &other) { return rank(one) < rank(other); });
  Spot spot = spot_at(body.faces[side.face].before, body.parameters_of(side.face, side.coedge, share));
  return patches.is_moved(side.face) ? patches[side.face].motion(spot) : spot.point;
}

gp_Pnt Tracks::snapped(const Track &track, const gp_Pnt &guess, double share) {
  const Carrier &first = patches[track.sides[0].face].carrier, &second = patches[track.sides.back().face].carrier;
  gp_Pnt2d on_first = track.sides[0].hint(share), on_second = track.sides.back().hint(share);
  if (track.kind != Track::Sharp && !track.is_held) return first.foot(guess, on_first).point;
  return settled(guess, [&](const gp_Pnt &point, PointStep &step) {
    Foot one = first.foot(point, on_first), other = second.foot(point, on_second);
    on_first = one.uv, on_second = other.uv;
    step.along(one.normal, -one.height);
    if (track.kind == Track::Sharp) return step.along(other.normal, -other.height);
    Parting parting = parting_at(first, one, second, other);
    step.along(parting.direction, parting.to_contact);
  });
}

double Tracks::stray(const Track &track, const gp_Pnt &point, double share) {
  double worst = 0;
  for (const EdgeSide &side : track.sides) worst = std::max(worst, patches[side.face].carrier.foot(point, side.hint(share)).point.Distance(point));
  return worst;
}

// A flat curve on a cylinder is an ellipse.
Handle(Geom_Curve) Tracks::conic_through(const Track &track, const Points &points) {
  const double EXACT = 2e-7;
  if (Handle(Geom_Curve) line = fitted_line(points, EXACT); !line.IsNull()) return line;
  if (points.size() < 4) return nullptr;
  if (Handle(Geom_Curve) circle = fitted_circle(points, EXACT); !circle.IsNull()) return circle;
  gp_Vec winding;
  for (size_t at = 2; at < points.size(); at++) winding += gp_Vec(points[0], points[at - 1]).Crossed(gp_Vec(points[0], points[at]));
  for (const EdgeSide &side : track.sides) {
    const Carrier &carrier = patches[side.face].carrier;
    if (carrier.type() != GeomAbs_Cylinder || winding.Magnitude() < 1e-12) continue;
    gp_Cylinder cylinder = carrier.form().Cylinder();
    gp_Vec normal = winding.Normalized(), axis = cylinder.Axis().Direction();
    double cosine = normal.Dot(axis);
    if (std::abs(cosine) < 1e-3 || normal.CrossMagnitude(axis) < 1e-9) continue;
    gp_Pnt center = cylinder.Location().Translated(axis * (gp_Vec(cylinder.Location(), points[0]).Dot(normal) / cosine));
    gp_Elips ellipse(gp_Ax2(center, normal, axis), cylinder.Radius() / std::min(std::abs(cosine), 1.0), cylinder.Radius());
    auto is_on = [&](const gp_Pnt &point) { return ElCLib::Value(ElCLib::Parameter(ellipse, point), ellipse).Distance(point) < EXACT; };
    if (std::all_of(points.begin(), points.end(), is_on)) return new Geom_Ellipse(ellipse);
  }
  return nullptr;
}

// Where two fillets of a chain meet, their curvatures agree at one point of the edge. The other points give its arc.
void Tracks::fit_curve(Track &track) {
  const Carrier &first = patches[track.sides[0].face].carrier, &second = patches[track.sides.back().face].carrier;
  size_t steps = track.guide.size() - 1;
  std::vector<double> shares = even_shares(steps + 1), rates(shares.size(), 1);
  if (track.kind == Track::Smooth) {
    for (size_t at = 0; at < shares.size(); at++)
      rates[at] = parting_at(first, first.foot(track.guide[at], track.sides[0].hints[at]), second, second.foot(track.guide[at], track.sides[1].hints[at])).rate;
    if (*std::max_element(rates.begin(), rates.end()) < 10 * LEAST_BEND) track.kind = Track::Free;
  }
  // The faces of a sharp edge may be tangent at its ends, and a surface may have a pole there.
  rates.front() = rates.back() = 0;
  double firm_rate = track.kind == Track::Free ? 0 : *std::max_element(rates.begin(), rates.end()) / 4;
  Points firm;
  track.is_held = track.kind == Track::Smooth;
  for (size_t at = 1; at < steps; at++)
    if (rates[at] >= firm_rate) firm.push_back(snapped(track, track.guide[at], shares[at]));
  track.is_held &= firm.size() == steps - 1;
  if (firm.size() > 2) track.curve = conic_through(track, firm);
  for (size_t at = 0; at < shares.size(); at++) {
    gp_Pnt &point = track.guide[at];
    point = track.curve.IsNull() || track.kind != Track::Sharp || (at > 0 && at < steps) ? snapped(track, point, shares[at]) : point;
    if (!track.curve.IsNull()) point = track.curve->Value(parameter_on(track.curve, point, 0));
    require(at == 0 || at == steps || stray(track, point, shares[at]) <= track.slack, CANNOT_FOLLOW);
  }
  if (!track.curve.IsNull()) track.range = range_along(track.curve, track.guide);
}

Track Tracks::traced(int index) {
  const EditableEdge &edge = body.edges[index];
  Track track{Track::Sharp, !edge.is_rejoined, false, sides_of(index), {}, {}, {}, 0};
  require(!track.sides.empty() && track.sides.size() <= 2, CANNOT_FOLLOW);
  double widest_angle = 0;
  for (const EdgeSide &side : track.sides) {
    track.is_kept &= !patches.is_moved(side.face);
    track.slack = std::max(track.slack, slack_for(BRep_Tool::Tolerance(side.coedge.before)));
    if (!is_analytic(stored_surface(body.faces[side.face].before))) track.slack = std::max(track.slack, APPROXIMATION);
  }
  if (edge.before.IsNull()) {
    for (double share : even_shares(track.sides[0].hints.size())) track.guide.push_back(body.vertices[edge.ends[0]].point.XYZ() * (1 - share) + body.vertices[edge.ends[1]].point.XYZ() * share);
    return track;
  }
  if (BRep_Tool::Degenerated(edge.before)) return track.kind = Track::Pole, track;
  for (double share : {0.1, 0.5, 0.9}) {
    auto normal_on = [&](const EdgeSide &side) { return spot_at(body.faces[side.face].before, body.parameters_of(side.face, side.coedge, share)).normal; };
    widest_angle = std::max(widest_angle, (normal_on(track.sides[0]) - normal_on(track.sides.back())).Magnitude());
  }
  if (track.sides[0].face == track.sides.back().face) {
    track.kind = Track::Free;
  } else if (!edge.is_rejoined && is_smooth(widest_angle, body.faces[track.sides[0].face].before, body.faces[track.sides[1].face].before)) {
    track.kind = Track::Smooth;
  }
  for (double share : even_shares(track.sides[0].hints.size())) {
    auto before_on = [&](const EdgeSide &side) { return spot_at(body.faces[side.face].before, body.parameters_of(side.face, side.coedge, share)).point.XYZ(); };
    // Between the two edges that it stands for, it is nearer the right one of two branches.
    gp_XYZ halfway = edge.is_rejoined ? (before_on(track.sides.back()) - before_on(track.sides[0])) / 2 : gp_XYZ();
    bool is_still = !patches.is_moved(track.sides[0].face) && !patches.is_moved(track.sides.back().face);
    track.guide.push_back(is_still ? gp_Pnt(before_on(track.sides[0]) + halfway) : predicted(track, share));
  }
  if (!track.is_kept) return fit_curve(track), track;
  track.curve = stored_curve(edge.before, track.range[0], track.range[1]);
  require(!track.curve.IsNull(), "the body was not valid to begin with");
  if (Handle(Geom_Curve) analytic = analytic_curve(edge.before); !analytic.IsNull() && BRepAdaptor_Curve(edge.before).GetType() > GeomAbs_Ellipse) {
    track.curve = analytic;
    track.range = range_along(analytic, track.guide);
  }
  if (track.kind == Track::Smooth) {
    const Carrier &first = patches[track.sides[0].face].carrier, &second = patches[track.sides[1].face].carrier;
    const gp_Pnt &middle = track.guide[track.guide.size() / 2];
    if (parting_at(first, first.foot(middle, track.sides[0].hint(0.5)), second, second.foot(middle, track.sides[1].hint(0.5))).rate < LEAST_BEND) track.kind = Track::Free;
  }
  return track;
}

std::optional<gp_Pnt> Tracks::meeting_point(int index) {
  const EditableVertex &vertex = body.vertices[index];
  std::map<int, gp_Pnt2d> hints;
  std::vector<std::function<void(const gp_Pnt &, PointStep &)>> firm, free;
  std::optional<gp_Pnt> pinned;
  Points guesses;
  double slack = slack_for(vertex.tolerance);
  for (int edge : vertex.edges) {
    int end = body.edges[edge].ends[1] == index;
    if (body.edges[edge].before.IsNull()) continue;
    const Track &track = (*this)[edge];
    slack = std::max(slack, track.slack);
    for (const EdgeSide &side : track.sides) hints.emplace(side.face, side.hint(end));
    if (track.kind == Track::Pole) {
      const Carrier &carrier = patches[track.sides[0].face].carrier;
      gp_Pnt2d uv = track.sides[0].hint(0.5);
      gp_Pnt pole = carrier.type() == GeomAbs_Cone ? carrier.form().Cone().Apex() : carrier.form().Value(uv.X(), uv.Y());
      if (carrier.type() == GeomAbs_Cone || !carrier.is_analytic()) pinned = pole;
      free.push_back([=](const gp_Pnt &point, PointStep &step) { step.toward(gp_Vec(point, pole), {}, FREE_WEIGHT); });
      continue;
    }
    gp_Pnt tip = end ? track.guide.back() : track.guide.front();
    if (!track.is_kept) guesses.push_back(tip);
    if (track.kind == Track::Sharp) continue;
    bool is_firm = track.kind == Track::Smooth && (track.is_held || !track.curve.IsNull());
    gp_Vec tangent = guide_tangent(track, end);
    (is_firm ? firm : free).push_back([=, &track](const gp_Pnt &point, PointStep &step) {
      double weight = is_firm ? SMOOTH_WEIGHT : FREE_WEIGHT;
      if (!track.curve.IsNull()) {
        double parameter = parameter_on(track.curve, point, track.range[end]);
        return step.toward(gp_Vec(point, track.curve->Value(parameter)), track.curve->DN(parameter, 1), weight);
      }
      if (!is_firm) return step.toward(gp_Vec(point, tip), tangent, weight);
      const Carrier &first = patches[track.sides[0].face].carrier, &second = patches[track.sides[1].face].carrier;
      Parting parting = parting_at(first, first.foot(point, track.sides[0].hint(end)), second, second.foot(point, track.sides[1].hint(end)));
      if (parting.rate > LEAST_BEND) step.along(parting.direction, parting.to_contact, weight);
    });
  }
  gp_XYZ start = guesses.empty() ? vertex.point.XYZ() : gp_XYZ();
  for (const gp_Pnt &guess : guesses) start += guess.XYZ() / double(guesses.size());
  auto solved = [&](const gp_Pnt &from, bool with_free) {
    return settled(from, [&](const gp_Pnt &point, PointStep &step) {
      for (auto &[face, hint] : hints) {
        Foot foot = patches[face].carrier.foot(point, hint);
        hint = foot.uv;
        step.along(foot.normal, -foot.height);
      }
      for (const auto &equation : firm) equation(point, step);
      if (with_free)
        for (const auto &equation : free) equation(point, step);
    });
  };
  auto miss = [&](const gp_Pnt &point) {
    double worst = 0;
    for (const auto &[face, hint] : hints) worst = std::max(worst, patches[face].carrier.foot(point, hint).point.Distance(point));
    return worst;
  };
  gp_Pnt point = pinned ? *pinned : solved(start, true);
  // The free edges have pulled it a little off its faces.
  if (!pinned && !free.empty() && miss(point) > 1e-9)
    if (gp_Pnt polished = solved(point, false); polished.Distance(point) < 10 * slack) point = polished;
  return miss(point) <= slack ? std::optional(point) : std::nullopt;
}

gp_Vec Tracks::heading(int edge, int end) {
  const Track &track = (*this)[edge];
  const gp_Pnt &point = body.vertices[body.edges[edge].ends[end]].point;
  gp_Vec tangent = track.curve.IsNull() ? guide_tangent(track, end) : track.curve->DN(parameter_on(track.curve, point, track.range[end]), 1);
  return tangent.Magnitude() > 1e-30 ? tangent.Normalized() * (end ? -1 : 1) : tangent;
}

double Tracks::signed_length(int edge) {
  const Track &track = (*this)[edge];
  const gp_Pnt &start = body.vertices[body.edges[edge].ends[0]].point, &end = body.vertices[body.edges[edge].ends[1]].point;
  if (track.kind == Track::Pole) return INFINITY;
  if (!track.curve.IsNull() && GeomAdaptor_Curve(track.curve).GetType() <= GeomAbs_Ellipse) {
    double first = parameter_on(track.curve, start, track.range[0]), last = parameter_on(track.curve, end, track.range[1]);
    return (last - first) * track.curve->DN((first + last) / 2, 1).Magnitude();
  }
  double length = gp_Vec(start, track.guide.front()).Dot(heading(edge, 0)) + gp_Vec(end, track.guide.back()).Dot(heading(edge, 1));
  for (size_t at = 1; at < track.guide.size(); at++) length += track.guide[at].Distance(track.guide[at - 1]);
  return length;
}

// The guide is stretched to the vertices, and its points are doubled until the spline through them lies on the faces.
EdgeGeometry Tracks::sampled_geometry(int edge) {
  const Track &track = (*this)[edge];
  std::array<gp_Pnt, 2> ends;
  for (int end : {0, 1}) {
    const gp_Pnt &vertex = body.vertices[body.edges[edge].ends[end]].point;
    gp_Pnt exact = snapped(track, vertex, end);
    ends[end] = exact.Distance(vertex) <= track.slack ? exact : vertex;
  }
  // Where the edge has become shorter, only that part of the guide counts.
  Handle(Geom_Curve) guide = interpolated(even_shares(track.guide.size()), track.guide);
  bool is_closed = body.edges[edge].ends[0] == body.edges[edge].ends[1];
  double from = is_closed ? 0 : parameter_on(guide, ends[0], 0), to = is_closed ? 1 : parameter_on(guide, ends[1], 1);
  gp_Vec start_shift(guide->Value(from), ends[0]), end_shift(guide->Value(to), ends[1]);
  Points points{ends[0]};
  for (size_t step = 1; step + 1 < track.guide.size(); step++) {
    double share = double(step) / double(track.guide.size() - 1);
    points.push_back(snapped(track, guide->Value(from + (to - from) * share).Translated(start_shift * (1 - share) + end_shift * share), share));
  }
  points.push_back(ends[1]);
  if (Handle(Geom_Curve) conic = conic_through(track, points); !conic.IsNull()) {
    auto [first, last] = range_along(conic, points);
    return {conic, first, last, false};
  }
  while (true) {
    Handle(Geom_Curve) spline = interpolated(even_shares(points.size()), points);
    Points finer{points.front()};
    double error = 0;
    for (size_t at = 1; at < points.size(); at++) {
      double share = (double(at) - 0.5) / double(points.size() - 1);
      finer.push_back(snapped(track, spline->Value(share), share));
      error = std::max(error, finer.back().Distance(spline->Value(share)));
      finer.push_back(points[at]);
    }
    if (error < 1e-6 || points.size() > 200) return {spline, 0, 1, false};
    points = finer;
  }
}

EdgeGeometry Tracks::geometry_of(int index) {
  const Track &track = (*this)[index];
  const EditableEdge &edge = body.edges[index];
  if (track.curve.IsNull()) return sampled_geometry(index);
  std::array<double, 2> range;
  for (int end : {0, 1}) {
    const EditableVertex &vertex = body.vertices[edge.ends[end]];
    range[end] = track.is_kept && !vertex.is_loose ? track.range[end] : parameter_on(track.curve, vertex.point, track.range[end]);
    if (track.curve->Value(range[end]).Distance(vertex.point) > std::max(track.slack / 2, vertex.tolerance)) return sampled_geometry(index);
  }
  double first, last;
  stored_curve(edge.before, first, last);
  bool is_spline = GeomAdaptor_Curve(track.curve).GetType() > GeomAbs_Ellipse;
  return {track.curve, range[0], range[1], track.is_kept && is_spline && range[0] >= first && range[1] <= last};
}

}  // namespace keryx

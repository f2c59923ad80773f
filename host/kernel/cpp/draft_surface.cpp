// A surface of constant slope through a hinge curve: a plane through a line, a cone through a circle about the pull, and
// else the ruled envelope of the planes that touch the curve at that slope.
#include "draft_surface.h"

#include <BRepAdaptor_Curve.hxx>
#include <BRepTools.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_Circle.hxx>
#include <Geom_ConicalSurface.hxx>
#include <Geom_CylindricalSurface.hxx>
#include <Geom_Line.hxx>
#include <Geom_Plane.hxx>

#include "least_squares.h"
#include "splines.h"

namespace keryx {

namespace {

const char *TOO_STEEP = "a face that lies along the neutral plane, or whose line there runs along the pull, cannot get draft";

// A point of the hinge, with the face's normal there, for a share of its length.
using Hinge = std::function<Spot(double)>;

// Square to the hinge, at the draft's slope, and on the side where the face's was.
gp_Vec drafted_normal(const gp_Vec &tangent, const gp_Vec &before, const Draft &draft) {
  gp_Vec along = tangent.Normalized(), up = gp_Vec(draft.pull) - along * along.Dot(draft.pull);
  require(up.Magnitude() > std::abs(std::sin(draft.radians)) + 1e-6, TOO_STEEP);
  double sine = std::sin(draft.radians) / up.Magnitude();
  gp_Vec level = along.Crossed(up).Normalized();
  require(std::abs(level.Dot(before)) > 1e-3, TOO_STEEP);
  return level * std::copysign(std::sqrt(1 - sine * sine), level.Dot(before)) + up.Normalized() * sine;
}

Handle(Geom_Surface) cone_through(const gp_Circ &circle, const Spot &spot, const Draft &draft) {
  gp_Vec radial(circle.Location(), spot.point);
  // The seam is opposite the spot, and so off a face that does not go all round.
  gp_Ax3 frame(circle.Location(), draft.pull, -radial);
  if (std::abs(draft.radians) < 1e-9) return new Geom_CylindricalSurface(frame, circle.Radius());
  return new Geom_ConicalSurface(frame, radial.Dot(spot.normal) > 0 ? -draft.radians : draft.radians, circle.Radius());
}

// Its rulings go `reach` to each side.
Handle(Geom_Surface) ruled_envelope(const std::vector<Spot> &spots, const Draft &draft, double reach_below, double reach_above) {
  std::vector<double> shares;
  Points points;
  for (size_t at = 0; at < spots.size(); at++) shares.push_back(double(at) / double(spots.size() - 1)), points.push_back(spots[at].point);
  Handle(Geom_Curve) curve = interpolated(shares, points);
  std::array<Points, 2> rails;
  for (size_t at = 0; at < spots.size(); at++) {
    gp_Vec normal = drafted_normal(curve->DN(shares[at], 1), spots[at].normal, draft);
    gp_Vec ruling = gp_Vec(draft.pull) - normal * normal.Dot(draft.pull);
    ruling /= ruling.Dot(draft.pull);
    rails[0].push_back(points[at].Translated(ruling * -reach_below));
    rails[1].push_back(points[at].Translated(ruling * reach_above));
  }
  Handle(Geom_BSplineCurve) low = interpolated(shares, rails[0]), high = interpolated(shares, rails[1]);
  NCollection_Array2<gp_Pnt> poles(1, low->NbPoles(), 1, 2);
  for (int at = 1; at <= low->NbPoles(); at++) poles(at, 1) = low->Pole(at), poles(at, 2) = high->Pole(at);
  NCollection_Array1<double> knots(1, 2);
  NCollection_Array1<int> multiplicities(1, 2);
  knots(1) = 0, knots(2) = 1, multiplicities.Init(2);
  return new Geom_BSplineSurface(poles, low->Knots(), knots, low->Multiplicities(), multiplicities, low->Degree(), 1);
}

Carrier surface_through(const TopoDS_Face &face, const Hinge &hinge, const Draft &draft) {
  const int STEPS = 64;
  std::vector<Spot> spots;
  Points points;
  for (int step = 0; step <= STEPS; step++) spots.push_back(hinge(double(step) / STEPS)), points.push_back(spots.back().point);
  const Spot &middle = spots[STEPS / 2];
  gp_Vec normal = drafted_normal(gp_Vec(points[STEPS / 2 - 1], points[STEPS / 2 + 1]), middle.normal, draft);
  if (!fitted_line(points, 1e-6).IsNull()) return {new Geom_Plane(middle.point, normal), {middle.point, normal}};
  auto circle = Handle(Geom_Circle)::DownCast(fitted_circle(points, 1e-6));
  if (!circle.IsNull() && circle->Axis().Direction().IsParallel(draft.pull, 1e-7)) return {cone_through(circle->Circ(), middle, draft), {middle.point, normal}};
  double below = 0, above = 0;
  for (const TopoDS_Shape &corner : all_of(face, TopAbs_VERTEX))
    for (const gp_Pnt &point : points) {
      double height = gp_Vec(point, BRep_Tool::Pnt(TopoDS::Vertex(corner))).Dot(draft.pull);
      below = std::max(below, -height), above = std::max(above, height);
    }
  double margin = 0.1 * (below + above);
  return {ruled_envelope(spots, draft, below + margin, above + margin), {middle.point, normal}};
}

}  // namespace

Carrier drafted_surface(const TopoDS_Face &face, const gp_Pln &neutral, const Draft &draft) {
  Carrier carrier(face);
  gp_Vec across = neutral.Axis().Direction();
  auto height_of = [&](const gp_Pnt &point) { return gp_Vec(neutral.Location(), point).Dot(across); };
  auto on_both = [&](const gp_Pnt &start) {
    Foot foot = carrier.foot(start);
    gp_Pnt point = settled(start, [&](const gp_Pnt &guess, PointStep &step) {
      foot = carrier.foot(guess, foot.uv);
      step.along(foot.normal, -foot.height);
      step.along(across, -height_of(guess));
    });
    require(std::abs(foot.height) + std::abs(height_of(point)) < 1e-6 && foot.normal.CrossMagnitude(across) > 1e-6, TOO_STEEP);
    return Spot{point, foot.normal};
  };
  if (carrier.type() == GeomAbs_Plane) {
    Spot middle = on_both(carrier.inside().point);
    gp_Vec along = middle.normal.Crossed(across).Normalized();
    return surface_through(face, [&](double share) { return Spot{middle.point.Translated(along * (share - 0.5)), middle.normal}; }, draft);
  }
  // The hinge follows the parameter that runs more level.
  double u1, u2, v1, v2;
  BRepTools::UVBounds(face, u1, u2, v1, v2);
  auto at = [&](double u, double v) { return spot_at(face, {u1 + (u2 - u1) * u, v1 + (v2 - v1) * v}).point; };
  auto slope = [&](const gp_Pnt &from, const gp_Pnt &to) { return std::abs(height_of(to) - height_of(from)) / from.Distance(to); };
  bool is_along_u = slope(at(0.45, 0.5), at(0.55, 0.5)) < slope(at(0.5, 0.45), at(0.5, 0.55));
  return surface_through(face, [&](double share) { return on_both(is_along_u ? at(share, 0.5) : at(0.5, share)); }, draft);
}

Carrier drafted_surface(const TopoDS_Face &face, const std::vector<TopoDS_Edge> &hinge, const Draft &draft) {
  Carrier carrier = surface_through(face, [&](double share) { return spot_on_edge(face, hinge.front(), share); }, draft);
  for (const TopoDS_Edge &edge : hinge)
    for (double share : {0.0, 0.3, 1.0})
      require(std::abs(carrier.foot(spot_on_edge(face, edge, share).point).height) < APPROXIMATION, "the parting line turns a corner within one face; split the face there");
  return carrier;
}

}  // namespace keryx

// In the plane across the edge, each face is a line or a circle. A fillet's center is where their offsets meet.
#include "blend_section.h"

#include <BRepAdaptor_Curve.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <ElCLib.hxx>
#include <GC_MakeArcOfCircle.hxx>
#include <gce_MakeCirc.hxx>
#include <gp_Pln.hxx>

#include "carrier.h"

namespace keryx {

namespace {

// How far an edge or a section may be from the line or circle that it is taken for, in millimeters.
const double EXACT = 1e-5;

gp_Pnt between(const gp_Pnt &one, const gp_Pnt &other) { return (one.XYZ() + other.XYZ()) / 2; }

// A face's trace in the plane of the section.
class Trace {
 public:
  Trace(const gp_Pnt &corner, const CreaseFlank &flank, double step) : corner(corner), flank(flank) {
    gp_Vec chord(corner, Carrier(flank.face).foot(corner.Translated(flank.inward * step)).point);
    double rise = chord.Dot(flank.normal);
    curvature = std::abs(rise) < 1e-7 ? 0 : 2 * rise / chord.SquareMagnitude();
  }

  // Outward, at the foot of a point.
  gp_Vec normal_at(const gp_Pnt &point) const { return (flank.normal - gp_Vec(corner, point) * curvature).Normalized(); }

  double height_of(const gp_Pnt &point) const {
    gp_Vec arm(corner, point);
    return curvature == 0 ? arm.Dot(flank.normal) : (1 - (flank.normal - arm * curvature).Magnitude()) / curvature;
  }

  gp_Pnt foot_of(const gp_Pnt &point) const { return point.Translated(normal_at(point) * -height_of(point)); }

  gp_Pnt at_chord(double length) const {
    double sine = curvature * length / 2;
    require(std::abs(sine) < 1, DOES_NOT_FIT);
    return corner.Translated((flank.inward * std::sqrt(1 - sine * sine) + flank.normal * sine) * length);
  }

  // Throws unless the face is there too, all along the spine.
  gp_Pnt halfway_to(const gp_Pnt &end, const Spine &spine) const {
    gp_Pnt halfway = foot_of(between(corner, end));
    require(gp_Vec(corner, end).Dot(flank.inward) > 0, DOES_NOT_FIT);
    if (spine.circle) require(gp_Vec(spine.circle->Location(), end).Dot(gp_Vec(spine.circle->XAxis().Direction())) > -1e-7, DOES_NOT_FIT);
    Carrier carrier(flank.face);
    for (double place : {spine.ends[0], spine.ends[0] / 3, 0.0, spine.ends[1] / 2, spine.ends[1]})
      for (const gp_Pnt &point : {halfway, end}) require(std::abs(carrier.foot(point.Transformed(spine.motion_to(place))).height) < EXACT, DOES_NOT_FIT);
    return halfway;
  }

  Trace continued(const Handover &handover, double step) const {
    gp_Vec normal = normal_at(handover.point), along = flank.inward.Crossed(flank.normal);
    return Trace(handover.point, {handover.face, normal, normal.Crossed(along)}, step);
  }

  const TopoDS_Face &face() const { return flank.face; }

 private:
  gp_Pnt corner;
  CreaseFlank flank;
  // Positive where it bends outward.
  double curvature;
};

// By Newton's method. From the corner, its first step gives the answer for two planes.
gp_Pnt ball_center(gp_Pnt center, const std::array<Trace, 2> &traces, double height) {
  const int MOST_STEPS = 30;
  for (int step = 0; step < MOST_STEPS; step++) {
    gp_Vec first = traces[0].normal_at(center), second = traces[1].normal_at(center);
    double cosine = first.Dot(second), gaps[] = {height - traces[0].height_of(center), height - traces[1].height_of(center)};
    if (std::abs(gaps[0]) + std::abs(gaps[1]) < 1e-10) return center;
    require(std::abs(cosine) < 1 - 1e-9, DOES_NOT_FIT);
    center.Translate((first * (gaps[0] - cosine * gaps[1]) + second * (gaps[1] - cosine * gaps[0])) / (1 - cosine * cosine));
  }
  throw std::runtime_error(DOES_NOT_FIT);
}

// Straight, if its middle is on its chord.
TopoDS_Edge arc_between(const TopoDS_Vertex &from, const gp_Pnt &middle, const TopoDS_Vertex &to) {
  gp_Pnt start = BRep_Tool::Pnt(from), end = BRep_Tool::Pnt(to);
  if (middle.Distance((start.XYZ() + end.XYZ()) / 2) < 1e-7) return BRepBuilderAPI_MakeEdge(from, to);
  return BRepBuilderAPI_MakeEdge(GC_MakeArcOfCircle(start, middle, end).Value(), from, to);
}

}  // namespace

Crease crease_at(const TopoDS_Edge &edge, const std::array<TopoDS_Face, 2> &faces, double share) {
  BRepAdaptor_Curve curve(edge);
  Crease crease;
  curve.D1(curve.FirstParameter() + share * (curve.LastParameter() - curve.FirstParameter()), crease.point, crease.tangent);
  crease.tangent.Normalize();
  for (int side : {0, 1}) {
    Faces border = all_of(faces[side], TopAbs_EDGE);
    auto as_used = std::find_if(border.begin(), border.end(), [&](const TopoDS_Shape &other) { return other.IsSame(edge); });
    gp_Vec normal = Carrier(faces[side]).foot(crease.point).normal;
    gp_Vec along = as_used->Orientation() == TopAbs_REVERSED ? -crease.tangent : crease.tangent;
    crease.flanks[side] = {faces[side], normal, normal.Crossed(along).Normalized()};
  }
  return crease;
}

Spine::Spine(const TopoDS_Edge &edge) : is_closed(TopExp::FirstVertex(edge).IsSame(TopExp::LastVertex(edge))) {
  const int SAMPLES = 8;
  BRepAdaptor_Curve curve(edge);
  auto at = [&](double share) { return curve.Value(curve.FirstParameter() + share * (curve.LastParameter() - curve.FirstParameter())); };
  middle = at(0.5);
  bool is_straight = !is_closed && gp_Lin(at(0), gp_Vec(at(0), at(1))).Distance(middle) < EXACT;
  if (is_straight) {
    tangent = gp_Vec(at(0), at(1)).Normalized();
    ends = {gp_Vec(middle, at(0)).Dot(tangent), gp_Vec(middle, at(1)).Dot(tangent)};
  } else {
    circle = gce_MakeCirc(at(1. / 6), middle, at(5. / 6)).Value();
    gp_Vec arm(circle->Location(), middle), first_leg(at(1. / 6), middle), second_leg(middle, at(5. / 6));
    circle->SetPosition(gp_Ax2(circle->Location(), first_leg.Crossed(second_leg), arm));
    tangent = gp_Vec(circle->YAxis().Direction());
    ends = {circle->Radius() * (ElCLib::Parameter(*circle, at(0)) - 2 * M_PI), circle->Radius() * ElCLib::Parameter(*circle, at(1))};
  }
  for (int sample = 0; sample <= SAMPLES; sample++) {
    gp_Pnt point = at(double(sample) / SAMPLES);
    require((circle ? circle->Distance(point) : gp_Lin(middle, tangent).Distance(point)) < EXACT, DOES_NOT_FIT);
  }
}

gp_Trsf Spine::motion_to(double place) const {
  gp_Trsf motion;
  circle ? motion.SetRotation(circle->Axis(), place / circle->Radius()) : motion.SetTranslation(tangent * place);
  return motion;
}

Sliver sliver_of(const Crease &crease, const Spine &spine, const BlendSize &size, const Handovers &handovers) {
  const gp_Pnt &corner = crease.point;
  auto step = [&](int side) { return std::max(size.radius, size.distances[side]) / 2; };
  auto first_trace = [&](int side) { return Trace(corner, crease.flanks[side], step(side)); };
  auto last_trace = [&](int side) { return handovers[side] ? first_trace(side).continued(*handovers[side], step(side)) : first_trace(side); };
  std::array<Trace, 2> firsts{first_trace(0), first_trace(1)}, lasts{last_trace(0), last_trace(1)};
  Sliver sliver{corner, {}, {}, {}, {}, {}};
  gp_Pnt crest;
  if (size.radius > 0) {
    double height = crease.is_convex() ? -size.radius : size.radius;
    gp_Pnt center = ball_center(ball_center(corner, firsts, height), lasts, height);
    sliver.contacts = {lasts[0].foot_of(center), lasts[1].foot_of(center)};
    crest = center.Translated(gp_Vec(center, between(sliver.contacts[0], sliver.contacts[1])).Normalized() * size.radius);
  } else {
    sliver.contacts = {firsts[0].at_chord(size.distances[0]), firsts[1].at_chord(size.distance_on(1, crease.flanks[0].inward.Angle(crease.flanks[1].inward)))};
    crest = between(sliver.contacts[0], sliver.contacts[1]);
  }
  TopoDS_Vertex apex = BRepBuilderAPI_MakeVertex(corner);
  std::array<TopoDS_Vertex, 2> tips{apex, apex};
  BRepBuilderAPI_MakeWire outline;
  auto follow = [&](int side, const Trace &trace, const gp_Pnt &end) {
    TopoDS_Vertex start = std::exchange(tips[side], BRepBuilderAPI_MakeVertex(end));
    sliver.sides.push_back(arc_between(start, trace.halfway_to(end, spine), tips[side]));
    sliver.supports.push_back(trace.face());
    outline.Add(sliver.sides.back());
  };
  for (int side : {0, 1}) follow(side, firsts[side], handovers[side] ? handovers[side]->point : sliver.contacts[side]);
  for (int side : {0, 1})
    if (handovers[side]) follow(side, lasts[side], sliver.contacts[side]);
  sliver.blend = arc_between(tips[0], crest, tips[1]);
  outline.Add(sliver.blend);
  sliver.face = BRepBuilderAPI_MakeFace(gp_Pln(corner, spine.tangent), outline);
  return sliver;
}

}  // namespace keryx

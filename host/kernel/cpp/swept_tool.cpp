// A sliver, swept along a line or around a circle.
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <BRepSweep_Prism.hxx>
#include <BRepSweep_Revol.hxx>

#include "blend_tool.h"

namespace keryx {

namespace {

// The smooth edge of a face that lies between the corner and the ball's contact, if there is one.
std::optional<Handover> handover_before(const gp_Pnt &contact, const Neighborhood &around, const Crease &crease, const CreaseFlank &flank) {
  if (distance_to(flank.face, contact) < TOUCHING) return {};
  for (const TopoDS_Shape &border : all_of(flank.face, TopAbs_EDGE)) {
    if (around.crease(border, 0.5)) continue;
    BRepExtrema_DistShapeShape nearest(BRepBuilderAPI_MakeVertex(crease.point).Vertex(), border);
    if (!nearest.IsDone()) continue;
    gp_Vec arm(crease.point, nearest.PointOnShape2(1));
    bool is_in_the_way = std::abs(arm.Dot(crease.tangent)) < TOUCHING && arm.Dot(flank.inward) > TOUCHING && arm.Magnitude() < crease.point.Distance(contact);
    for (const TopoDS_Shape &next : around.of(border))
      if (is_in_the_way && !next.IsSame(flank.face)) return Handover{nearest.PointOnShape2(1), TopoDS::Face(next)};
  }
  return {};
}

// A ball that overflows a face rolls on the next one if that is tangent, and it can. Otherwise the next one trims the blend.
Sliver rolled_sliver(const Neighborhood &around, const Crease &crease, const Spine &spine, const BlendSize &size) {
  Sliver sliver = sliver_of(crease, spine, size);
  Handovers handovers;
  for (int side : {0, 1})
    if (size.radius > 0) handovers[side] = handover_before(sliver.contacts[side], around, crease, crease.flanks[side]);
  try {
    return handovers[0] || handovers[1] ? sliver_of(crease, spine, size, handovers) : sliver;
  } catch (...) {
    return sliver;
  }
}

}  // namespace

BlendTool swept_tool(const Neighborhood &around, const TopoDS_Edge &edge, const Crease &middle, const BlendSize &size, Overruns overruns) {
  Spine spine(edge);
  Sliver sliver = rolled_sliver(around, middle, spine, size);
  TopoDS_Shape supports = compound_of(sliver.supports);
  auto rests_on = [&](int side) {
    auto touches_at = [&](double place) { return distance_to(supports, sliver.contacts[side].Transformed(spine.motion_to(place))) < TOUCHING; };
    return touches_at(0) || touches_at(0.9 * spine.ends[0]) || touches_at(0.9 * spine.ends[1]);
  };
  require(rests_on(0) || rests_on(1), TOO_WIDE);

  double overrun = 4 * std::max(sliver.corner.Distance(sliver.contacts[0]), sliver.corner.Distance(sliver.contacts[1]));
  double length = spine.ends[1] - spine.ends[0];
  if (spine.circle) overrun = std::min(overrun, 0.45 * std::min(2 * M_PI * spine.circle->Radius() - length, M_PI * spine.circle->Radius()));
  length += overrun * (overruns[0] + overruns[1]);
  TopLoc_Location to_start(spine.motion_to(spine.ends[0] - overrun * overruns[0]));
  BlendTool tool;
  tool.supports = sliver.supports;
  tool.rolls_over = sliver.supports.size() > 2;
  auto take = [&](auto &&sweeper) {
    auto grown_from = [&](const TopoDS_Shape &sub) { return sweeper.Shape(sub.Moved(to_start)); };
    tool.solid = sweeper.Shape();
    tool.meanings = {{grown_from(sliver.blend), edge}};
    if (!spine.is_closed && !overruns[0]) tool.meanings.emplace_back(sweeper.FirstShape(), TopExp::FirstVertex(edge));
    if (!spine.is_closed && !overruns[1]) tool.meanings.emplace_back(sweeper.LastShape(), TopExp::LastVertex(edge));
    for (const TopoDS_Edge &side : sliver.sides) tool.sides.push_back(grown_from(side));
    tool.ridge = grown_from(TopExp::FirstVertex(sliver.sides[0]));
  };
  TopoDS_Shape section = sliver.face.Moved(to_start);
  if (spine.circle) take(BRepSweep_Revol(section, spine.circle->Axis(), spine.is_closed ? 2 * M_PI : length / spine.circle->Radius()));
  else take(BRepSweep_Prism(section, spine.tangent * length));
  return tool;
}

}  // namespace keryx

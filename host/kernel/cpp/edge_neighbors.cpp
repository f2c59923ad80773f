#include "edge_neighbors.h"

#include "face_bridge.h"

namespace keryx {

// In radians, the most that two edges of one chain turn.
static const double TANGENT = 0.01;

Neighborhood::Neighborhood(const Shape &shape) {
  TopExp::MapShapesAndUniqueAncestors(shape.whole, TopAbs_EDGE, TopAbs_FACE, above);
  TopExp::MapShapesAndUniqueAncestors(shape.whole, TopAbs_VERTEX, TopAbs_EDGE, above);
}

std::optional<Crease> Neighborhood::crease(const TopoDS_Shape &edge, double share) const {
  if (of(edge).Extent() != 2 || BRep_Tool::Degenerated(TopoDS::Edge(edge))) return std::nullopt;
  Crease found = crease_at(TopoDS::Edge(edge), {TopoDS::Face(of(edge).First()), TopoDS::Face(of(edge).Last())}, share);
  return found.is_sharp() ? std::optional(found) : std::nullopt;
}

std::optional<Crease> Neighborhood::crease_leaving(const TopoDS_Shape &edge, const TopoDS_Shape &vertex) const {
  bool is_first = TopExp::FirstVertex(TopoDS::Edge(edge)).IsSame(vertex);
  std::optional<Crease> found = crease(edge, is_first ? 0 : 1);
  if (found && !is_first) found->tangent.Reverse();
  return found;
}

bool Neighborhood::continues(const TopoDS_Shape &edge, const TopoDS_Shape &next, const TopoDS_Shape &vertex) const {
  std::optional<Crease> one = crease_leaving(edge, vertex), other = crease_leaving(next, vertex);
  return one && other && one->tangent.Angle(-other->tangent) < TANGENT && one->is_convex() == other->is_convex();
}

Faces Neighborhood::tangent_to(const TopoDS_Shape &face) const {
  Faces tangent;
  for (const TopoDS_Shape &edge : all_of(face, TopAbs_EDGE))
    if (of(edge).Extent() == 2 && !crease(edge, 0.5)) tangent.push_back(of(edge).First().IsSame(face) ? of(edge).Last() : of(edge).First());
  return tangent;
}

TopTools_IndexedMapOfShape chains_of(const Shape &shape, const Neighborhood &around, rust::Slice<const uint32_t> chosen, bool propagates) {
  TopTools_IndexedMapOfShape chain;
  for (uint32_t index : chosen)
    if (around.crease(shape.at({Dimension::Edge, index}), 0.5)) chain.Add(shape.at({Dimension::Edge, index}));
  for (int number = 1; propagates && number <= chain.Extent(); number++)
    for (const TopoDS_Shape &vertex : all_of(chain(number), TopAbs_VERTEX))
      for (const TopoDS_Shape &next : around.of(vertex))
        if (!chain.Contains(next) && around.continues(chain(number), next, vertex)) chain.Add(next);
  return chain;
}

bool is_smooth_loop(const Neighborhood &around, const Run &run) {
  TopoDS_Vertex start = TopExp::FirstVertex(run.front(), true);
  return start.IsSame(TopExp::LastVertex(run.back(), true)) && (run.size() == 1 || around.continues(run.front(), run.back(), start));
}

std::vector<Run> runs_in(const Neighborhood &around, const TopTools_IndexedMapOfShape &chain) {
  std::vector<Run> runs;
  TopTools_MapOfShape taken;
  auto grow = [&](Run &run) {
    for (size_t before = 0; std::exchange(before, run.size()) < run.size();) {
      TopoDS_Vertex end = TopExp::LastVertex(run.back(), true);
      for (const TopoDS_Shape &next : around.of(end)) {
        if (!chain.Contains(next) || taken.Contains(next) || !around.continues(run.back(), next, end)) continue;
        taken.Add(next);
        run.push_back(TopoDS::Edge(next.Oriented(TopExp::FirstVertex(TopoDS::Edge(next)).IsSame(end) ? TopAbs_FORWARD : TopAbs_REVERSED)));
        break;
      }
    }
  };
  for (int number = 1; number <= chain.Extent(); number++) {
    if (!taken.Add(chain(number))) continue;
    Run &run = runs.emplace_back(Run{TopoDS::Edge(chain(number).Oriented(TopAbs_REVERSED))});
    grow(run);
    std::reverse(run.begin(), run.end());
    for (TopoDS_Edge &edge : run) edge.Reverse();
    grow(run);
  }
  return runs;
}

rust::Vec<uint32_t> tangent_chains(const Shape &shape, rust::Slice<const uint32_t> chosen) {
  TopTools_IndexedMapOfShape chain = chains_of(shape, Neighborhood(shape), chosen, true);
  rust::Vec<uint32_t> indices;
  for (int number = 1; number <= chain.Extent(); number++) indices.push_back(shape.find(chain(number))->index);
  return indices;
}

}  // namespace keryx

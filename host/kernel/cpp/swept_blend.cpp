// Fillets and chamfers as booleans, for where the kernel's own fail. Each edge's sliver is swept past its ends, trimmed
// by the surfaces of the faces around, and cut or added. So a blend may use up a face, or run into a hole or a boss.
//
// The result is right if all that shows of a tool is its blend, and extensions of the faces that trimmed it.
#include <BOPAlgo_Builder.hxx>
#include <BRepAdaptor_Curve.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepSweep_Prism.hxx>
#include <BRepSweep_Revol.hxx>
#include <Geom_Plane.hxx>
#include <gp_Cone.hxx>
#include <map>
#include <set>

#include "blend_section.h"
#include "carrier.h"
#include "face_bridge.h"

namespace keryx {

namespace {

const double TOUCHING = 1e-5;
// In radians, the most that two edges of one chain turn.
const double TANGENT = 0.01;

bool has_any(const TopoDS_Shape &shape, TopAbs_ShapeEnum type, const TopTools_MapOfShape &wanted) {
  Faces subs = all_of(shape, type);
  return std::any_of(subs.begin(), subs.end(), [&](const TopoDS_Shape &sub) { return wanted.Contains(sub); });
}

class Neighborhood {
 public:
  explicit Neighborhood(const Shape &shape) {
    TopExp::MapShapesAndUniqueAncestors(shape.whole, TopAbs_EDGE, TopAbs_FACE, above);
    TopExp::MapShapesAndUniqueAncestors(shape.whole, TopAbs_VERTEX, TopAbs_EDGE, above);
  }

  // The faces of an edge, or the edges of a vertex.
  const TopTools_ListOfShape &of(const TopoDS_Shape &sub) const { return above.FindFromKey(sub); }

  // Nothing for a seam, a border, or a smooth edge.
  std::optional<Crease> crease(const TopoDS_Shape &edge, double share) const {
    if (of(edge).Extent() != 2 || BRep_Tool::Degenerated(TopoDS::Edge(edge))) return std::nullopt;
    Crease found = crease_at(TopoDS::Edge(edge), {TopoDS::Face(of(edge).First()), TopoDS::Face(of(edge).Last())}, share);
    return found.is_sharp() ? std::optional(found) : std::nullopt;
  }

  // With its tangent pointing away from the vertex.
  std::optional<Crease> crease_leaving(const TopoDS_Shape &edge, const TopoDS_Shape &vertex) const {
    bool is_first = TopExp::FirstVertex(TopoDS::Edge(edge)).IsSame(vertex);
    std::optional<Crease> found = crease(edge, is_first ? 0 : 1);
    if (found && !is_first) found->tangent.Reverse();
    return found;
  }

  bool continues(const TopoDS_Shape &edge, const TopoDS_Shape &next, const TopoDS_Shape &vertex) const {
    std::optional<Crease> one = crease_leaving(edge, vertex), other = crease_leaving(next, vertex);
    return one && other && one->tangent.Angle(-other->tangent) < TANGENT && one->is_convex() == other->is_convex();
  }

 private:
  TopTools_IndexedDataMapOfShapeListOfShape above;
};

TopTools_IndexedMapOfShape chains_of(const Shape &shape, const Neighborhood &around, rust::Slice<const uint32_t> chosen) {
  TopTools_IndexedMapOfShape chain;
  for (uint32_t index : chosen)
    if (around.crease(shape.at({Dimension::Edge, index}), 0.5)) chain.Add(shape.at({Dimension::Edge, index}));
  for (int number = 1; number <= chain.Extent(); number++)
    for (const TopoDS_Shape &vertex : all_of(chain(number), TopAbs_VERTEX))
      for (const TopoDS_Shape &next : around.of(vertex))
        if (!chain.Contains(next) && around.continues(chain(number), next, vertex)) chain.Add(next);
  return chain;
}

// A surface that trims a tool.
struct Trimmer {
  TopoDS_Face sheet;
  // The body's face that it extends. A miter has none.
  TopoDS_Shape neighbor;
  bool is_end;
};

// As much of a surface as reaches through a box. A spline has only its own extent.
TopoDS_Face sheet_of(const Carrier &carrier, const Bnd_Box &box) {
  double reach = 2 * std::sqrt(box.SquareExtent()), u1, u2, v1, v2;
  carrier.surface()->Bounds(u1, u2, v1, v2);
  gp_Pnt2d middle = carrier.foot((box.CornerMin().XYZ() + box.CornerMax().XYZ()) / 2).uv;
  if (Precision::IsInfinite(u1)) u1 = middle.X() - reach, u2 = middle.X() + reach;
  if (Precision::IsInfinite(v1)) v1 = middle.Y() - reach, v2 = middle.Y() + reach;
  if (carrier.type() == GeomAbs_Cone) {
    double apex = -carrier.form().Cone().RefRadius() / std::sin(carrier.form().Cone().SemiAngle());
    carrier.inside().uv.Y() > apex ? v1 = std::max(v1, apex) : v2 = std::min(v2, apex);
  }
  return BRepBuilderAPI_MakeFace(carrier.surface(), u1, u2, v1, v2, Precision::Confusion());
}

bool lies_on(const TopoDS_Shape &face, const TopoDS_Shape &other) {
  Carrier carrier(TopoDS::Face(other));
  auto is_on = [&](const gp_Pnt &point) { return std::abs(carrier.foot(point).height) < TOUCHING; };
  Faces corners = all_of(face, TopAbs_VERTEX);
  return is_on(Carrier(TopoDS::Face(face)).inside().point) &&
         std::all_of(corners.begin(), corners.end(), [&](const TopoDS_Shape &corner) { return is_on(BRep_Tool::Pnt(TopoDS::Vertex(corner))); });
}

// What each face of the tools stands for: the edge that it blends, or the face that it extends. Any other must not show.
using Meanings = std::vector<std::pair<TopoDS_Shape, TopoDS_Shape>>;

class Tool {
 public:
  Tool(const Neighborhood &around, const TopTools_IndexedMapOfShape &chain, const TopoDS_Edge &edge, const Crease &crease, const BlendSize &size)
      : around(around), edge(edge), crease(crease), spine(edge), sliver(sliver_of(crease, spine, size)) {
    auto rests_on = [&](int side) {
      auto touches_at = [&](double place) { return distance_to(crease.flanks[side].face, sliver.contacts[side].Transformed(spine.motion_to(place))) < TOUCHING; };
      return touches_at(0) || touches_at(0.9 * spine.ends[0]) || touches_at(0.9 * spine.ends[1]);
    };
    require(rests_on(0) || rests_on(1), "it is wider than both of the faces beside the edge");
    std::array<bool, 2> overruns{false, false};
    if (!spine.is_closed) overruns = {find_end(chain, TopExp::FirstVertex(edge)), find_end(chain, TopExp::LastVertex(edge))};
    sweep(overruns);
  }

  const std::array<Flank, 2> &flanks() const { return crease.flanks; }

  // Adds the pieces that are left of it. With `avoids_neighbors`, all the faces that it runs into trim it.
  void trim(bool avoids_neighbors, Faces &cells, Meanings &meanings) const {
    std::vector<Trimmer> trimmers = end_trimmers();
    if (avoids_neighbors) add_neighbors(trimmers);
    BOPAlgo_Builder splitter;
    splitter.AddArgument(solid);
    for (const Trimmer &trimmer : trimmers) splitter.AddArgument(trimmer.sheet);
    splitter.SetNonDestructive(true);
    if (!trimmers.empty()) splitter.Perform();
    require(!splitter.HasErrors(), DOES_NOT_FIT);
    auto pieces_of = [&](const TopoDS_Shape &sub) { return trimmers.empty() || splitter.Modified(sub).IsEmpty() ? list_of(sub) : splitter.Modified(sub); };

    TopTools_MapOfShape seeds, grounded, ends;
    for (const TopoDS_Shape &piece : pieces_of(ridge)) {
      BRepAdaptor_Curve curve(TopoDS::Edge(piece));
      if (distance_to(edge, curve.Value((curve.FirstParameter() + curve.LastParameter()) / 2)) < 2 * TOUCHING) seeds.Add(piece);
    }
    for (int side : {0, 1})
      for (const TopoDS_Shape &piece : avoids_neighbors ? pieces_of(sides[side]) : TopTools_ListOfShape())
        if (distance_to(crease.flanks[side].face, spot_of(piece).point) < 2 * TOUCHING) grounded.Add(piece);
    for (const Trimmer &trimmer : trimmers)
      for (const TopoDS_Shape &piece : pieces_of(trimmer.sheet)) {
        if (trimmer.is_end) ends.Add(piece);
        if (!trimmer.neighbor.IsNull()) meanings.emplace_back(piece, trimmer.neighbor);
      }
    for (const TopoDS_Shape &piece : pieces_of(blend)) meanings.emplace_back(piece, edge);
    keep_cells(pieces_of(solid), seeds, grounded, ends, cells);
  }

 private:
  // Those on the edge itself, and then those that lie on its faces and are reached without passing an end.
  static void keep_cells(const TopTools_ListOfShape &all, const TopTools_MapOfShape &seeds, const TopTools_MapOfShape &grounded, const TopTools_MapOfShape &ends, Faces &kept) {
    TopTools_MapOfShape taken, doors;
    for (int before = -1; before < taken.Extent();) {
      before = taken.Extent();
      for (const TopoDS_Shape &cell : all) {
        bool belongs = has_any(cell, TopAbs_EDGE, seeds) || (has_any(cell, TopAbs_FACE, doors) && has_any(cell, TopAbs_FACE, grounded));
        if (!belongs || !taken.Add(cell)) continue;
        kept.push_back(cell);
        for (const TopoDS_Shape &face : all_of(cell, TopAbs_FACE))
          if (!ends.Contains(face)) doors.Add(face);
      }
    }
  }

  bool is_flank(const TopoDS_Shape &face) const { return lies_on(face, crease.flanks[0].face) || lies_on(face, crease.flanks[1].face); }

  // Notes what stops the blend at a vertex. Returns whether anything does.
  bool find_end(const TopTools_IndexedMapOfShape &chain, const TopoDS_Vertex &vertex) {
    Faces others;
    for (const TopoDS_Shape &other : around.of(vertex))
      if (!other.IsSame(edge) && chain.Contains(other)) others.push_back(other);
    // Three blends meet in a patch of their own.
    require(others.size() < 2, DOES_NOT_FIT);
    if (!others.empty() && around.continues(edge, others[0], vertex)) return false;
    std::optional<Crease> own = around.crease_leaving(edge, vertex), next = others.empty() ? std::nullopt : around.crease_leaving(others[0], vertex);
    // Around an outer corner, two blends reach each other only past their ends.
    if (own && next && next->tangent.Dot(own->flanks[0].inward + own->flanks[1].inward) < 0) {
      miters.push_back(new Geom_Plane(own->point, own->tangent - next->tangent));
      return true;
    }
    for (const TopoDS_Shape &other : around.of(vertex))
      for (const TopoDS_Shape &face : around.of(other))
        if (!is_flank(face)) end_faces.push_back(face);
    return true;
  }

  void sweep(const std::array<bool, 2> &overruns) {
    double overrun = 4 * std::max(sliver.corner.Distance(sliver.contacts[0]), sliver.corner.Distance(sliver.contacts[1]));
    double length = spine.ends[1] - spine.ends[0];
    if (spine.circle) overrun = std::min(overrun, 0.45 * std::min(2 * M_PI * spine.circle->Radius() - length, M_PI * spine.circle->Radius()));
    length += overrun * (overruns[0] + overruns[1]);
    TopLoc_Location to_start(spine.motion_to(spine.ends[0] - overrun * overruns[0]));
    auto take = [&](auto &&sweeper) {
      auto grown_from = [&](const TopoDS_Shape &sub) { return sweeper.Shape(sub.Moved(to_start)); };
      solid = sweeper.Shape();
      blend = grown_from(sliver.blend);
      sides = {grown_from(sliver.sides[0]), grown_from(sliver.sides[1])};
      ridge = grown_from(TopExp::FirstVertex(sliver.sides[0]));
    };
    TopoDS_Shape section = sliver.face.Moved(to_start);
    if (spine.circle) take(BRepSweep_Revol(section, spine.circle->Axis(), spine.is_closed ? 2 * M_PI : length / spine.circle->Radius()));
    else take(BRepSweep_Prism(section, spine.tangent * length));
  }

  void add(std::vector<Trimmer> &trimmers, const TopoDS_Shape &face, bool is_end) const {
    auto is_known = [&](const Trimmer &other) { return !other.neighbor.IsNull() && lies_on(face, other.neighbor); };
    if (std::none_of(trimmers.begin(), trimmers.end(), is_known)) trimmers.push_back({sheet_of(Carrier(TopoDS::Face(face)), box_of(solid)), face, is_end});
  }

  std::vector<Trimmer> end_trimmers() const {
    std::vector<Trimmer> trimmers;
    for (const Handle(Geom_Plane) &miter : miters)
      trimmers.push_back({sheet_of(Carrier(miter, {miter->Location(), miter->Axis().Direction()}), box_of(solid)), {}, true});
    for (const TopoDS_Shape &face : end_faces) add(trimmers, face, true);
    return trimmers;
  }

  void add_neighbors(std::vector<Trimmer> &trimmers) const {
    Bnd_Box reach = box_of(solid);
    for (const Flank &flank : crease.flanks)
      for (const TopoDS_Shape &border : all_of(flank.face, TopAbs_EDGE)) {
        if (reach.IsOut(box_of(border)) || !around.crease(border, 0.5)) continue;
        for (const TopoDS_Shape &face : around.of(border))
          if (!is_flank(face)) add(trimmers, face, false);
      }
  }

  const Neighborhood &around;
  TopoDS_Edge edge;
  Crease crease;
  Spine spine;
  Sliver sliver;
  Faces end_faces;
  std::vector<Handle(Geom_Plane)> miters;
  // The sweeps of the sliver, and of its blend, its sides and its corner.
  TopoDS_Shape solid, blend, ridge;
  std::array<TopoDS_Shape, 2> sides;
};

// A blend may change its own faces and those that they touch. It must not break through a wall, or take a cavity with it.
void check_reach(const Shape &shape, const Outcome &outcome, const TopTools_MapOfShape &flanks) {
  TopTools_MapOfShape corners, blend_edges;
  for (const TopoDS_Shape &face : all_of(shape.whole, TopAbs_FACE))
    if (flanks.Contains(face)) TopExp::MapShapes(face, corners);
  for (const TopoDS_Shape &blend : generated_faces(outcome))
    for (const TopoDS_Shape &edge : all_of(blend, TopAbs_EDGE)) blend_edges.Add(edge);
  std::set<uint32_t> clear, met;
  for (const Descent &descent : outcome.descents)
    if (descent.from.dimension == Dimension::Face && descent.to.dimension == Dimension::Face)
      (has_any(outcome.shape->at(descent.to), TopAbs_EDGE, blend_edges) ? met : clear).insert(descent.from.index);
  for (uint32_t index = 0; index < uint32_t(faces(shape).Extent()); index++) {
    bool is_untouched = clear.count(index) && !met.count(index);
    require(is_untouched || has_any(shape.at({Dimension::Face, index}), TopAbs_VERTEX, corners), "it would run through another face");
  }
}

Outcome applied(const Shape &shape, const std::vector<Tool> &tools, bool adds, bool avoids_neighbors) {
  Faces cells;
  Meanings meanings;
  for (const Tool &tool : tools) tool.trim(avoids_neighbors, cells, meanings);
  require(!cells.empty(), DOES_NOT_FIT);
  Shape all(compound_of(cells));
  std::map<uint32_t, Sub> sources;
  for (const auto &[face, source] : meanings)
    if (auto found = all.find(face)) sources[found->index] = *shape.find(source);

  Outcome outcome = combine_locally(adds, shape, all);
  require(counts(*outcome.shape).solids == counts(shape).solids, "it would cut the body apart");
  rust::Vec<Descent> descents;
  std::set<uint32_t> blended;
  for (const Descent &descent : outcome.descents) {
    if (descent.input == 0) descents.push_back(descent);
    if (descent.input == 0 || descent.generated || descent.to.dimension != Dimension::Face) continue;
    auto source = sources.find(descent.from.index);
    require(source != sources.end(), "it would run over another face");
    bool is_blend = source->second.dimension == Dimension::Edge;
    if (is_blend) blended.insert(source->second.index);
    descents.push_back({0, source->second, descent.to, is_blend});
  }
  require(blended.size() == tools.size(), "it would run over another face");
  outcome.descents = std::move(descents);
  TopTools_MapOfShape flanks;
  for (const Tool &tool : tools)
    for (const Flank &flank : tool.flanks()) flanks.Add(flank.face);
  check_reach(shape, outcome, flanks);
  return outcome;
}

}  // namespace

rust::Vec<uint32_t> tangent_chains(const Shape &shape, rust::Slice<const uint32_t> chosen) {
  TopTools_IndexedMapOfShape chain = chains_of(shape, Neighborhood(shape), chosen);
  rust::Vec<uint32_t> indices;
  for (int number = 1; number <= chain.Extent(); number++) indices.push_back(shape.find(chain(number))->index);
  return indices;
}

Outcome swept_blend(const Shape &shape, rust::Slice<const uint32_t> chosen, double radius, std::array<double, 2> distances, rust::Slice<const uint32_t> first_on) {
  Neighborhood around(shape);
  TopTools_IndexedMapOfShape chain = chains_of(shape, around, chosen);
  require(counts(shape).solids > 0 && !chain.IsEmpty(), DOES_NOT_FIT);
  auto is_listed = [&](const Flank &flank) { return std::count(first_on.begin(), first_on.end(), shape.find(flank.face)->index) > 0; };
  bool is_convex = around.crease(chain(1), 0.5).value().is_convex();
  std::vector<Tool> tools;
  for (int number = 1; number <= chain.Extent(); number++) {
    Crease crease = around.crease(chain(number), 0.5).value();
    if (!is_listed(crease.flanks[0])) std::swap(crease.flanks[0], crease.flanks[1]);
    require(crease.is_convex() == is_convex && (first_on.empty() || is_listed(crease.flanks[0])), DOES_NOT_FIT);
    tools.emplace_back(around, chain, TopoDS::Edge(chain(number)), crease, BlendSize{radius, distances});
  }
  try {
    return applied(shape, tools, !is_convex, false);
  } catch (...) {
    return applied(shape, tools, !is_convex, true);
  }
}

}  // namespace keryx

// Fillets and chamfers as booleans, for where the kernel's own fail. A tool is made past the ends of its edges, trimmed
// by the surfaces of the faces around, and cut or added. So a blend may use up a face, or run into a hole or a boss.
//
// The result is right if all that shows of a tool is its blend, extensions of the faces that trimmed it, and flat ends.
#include <BOPAlgo_Builder.hxx>
#include <BRepAdaptor_Curve.hxx>
#include <BRepClass3d_SolidClassifier.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <Geom_Plane.hxx>
#include <map>
#include <set>

#include "blend_tool.h"
#include "cells.h"
#include "keryx-kernel/src/face_bridge.rs.h"

namespace keryx {

namespace {

bool has_any(const TopoDS_Shape &shape, TopAbs_ShapeEnum type, const TopTools_MapOfShape &wanted) {
  Faces subs = all_of(shape, type);
  return std::any_of(subs.begin(), subs.end(), [&](const TopoDS_Shape &sub) { return wanted.Contains(sub); });
}

// A surface that trims a tool.
struct Trimmer {
  TopoDS_Face sheet;
  // The body's face that it extends. A miter has none.
  TopoDS_Shape neighbor;
  bool is_end;
};

// What each face of the tools stands for: the edge that it blends, the vertex that it ends at, or the face that it extends.
using Meanings = std::vector<std::pair<TopoDS_Shape, TopoDS_Shape>>;

// Where two blends cross before their ends. Either the miter or the faces there can end a tool.
struct InnerCorner {
  Handle(Geom_Plane) miter;
  Faces faces;
};

// One way to make the tools.
struct Method {
  bool is_exact;
  // The ends of a run that stop flat at their vertices, as no face may be there to trim them.
  std::array<bool, 2> stops;
  // Blends with different sections do not meet in a plane. Around an outer corner, they then add what they have in common.
  bool has_miters = true;
};

class Tool {
 public:
  Tool(const Neighborhood &around, const TopTools_IndexedMapOfShape &chain, const Run &run, const Crease &crease, const BlendSize &size, Method method)
      : around(around), run(run), has_miters(method.has_miters) {
    Overruns overruns{false, false};
    if (!is_smooth_loop(around, run)) {
      overruns[0] = find_end(chain, 0, method.stops[0]);
      overruns[1] = find_end(chain, 1, method.stops[1]);
    }
    made = method.is_exact ? swept_tool(around, run[0], crease, size, overruns) : rolled_tool(around, run, crease, size, overruns);
    // It reaches past the planes of its neighbors' faces, so those cannot end it.
    if (made.rolls_over) {
      for (const InnerCorner &corner : inner_corners) miters.push_back(corner.miter);
    } else {
      for (const InnerCorner &corner : inner_corners) end_faces.insert(end_faces.end(), corner.faces.begin(), corner.faces.end());
    }
    keep_if(end_faces, [&](const TopoDS_Shape &face) { return !is_support(face); });
  }

  // Whether each end is one that a method can make stop.
  std::array<bool, 2> could_stop{false, false};

  const Faces &supports() const { return made.supports; }
  const Run &edges() const { return run; }
  bool has_open_corner() const { return !around_corners.IsEmpty(); }
  bool shares_corner_with(const Tool &other) const { return around_corners.Contains(other.run[0]); }

  // Adds the pieces that are left of it. With `avoids_neighbors`, all the faces that it runs into trim it. It also adds
  // the corners that it shares with its `partners`.
  void trim(bool avoids_neighbors, const std::vector<const Tool *> &partners, Faces &cells, Meanings &meanings) const {
    std::vector<Trimmer> trimmers = end_trimmers();
    if (avoids_neighbors) add_neighbors(trimmers);
    BOPAlgo_Builder splitter;
    splitter.AddArgument(made.solid);
    for (const Trimmer &trimmer : trimmers) splitter.AddArgument(trimmer.sheet);
    for (const Tool *partner : partners) splitter.AddArgument(partner->made.solid);
    splitter.SetNonDestructive(true);
    if (!trimmers.empty()) splitter.Perform();
    require(!splitter.HasErrors(), DOES_NOT_FIT);
    auto pieces_of = [&](const TopoDS_Shape &sub) { return trimmers.empty() || splitter.Modified(sub).IsEmpty() ? list_of(sub) : splitter.Modified(sub); };

    TopTools_MapOfShape seeds, grounded, ends;
    for (const TopoDS_Shape &piece : made.ridge.IsNull() ? TopTools_ListOfShape() : pieces_of(made.ridge)) {
      BRepAdaptor_Curve curve(TopoDS::Edge(piece));
      if (distance_to(run[0], curve.Value((curve.FirstParameter() + curve.LastParameter()) / 2)) < 2 * TOUCHING) seeds.Add(piece);
    }
    for (size_t side = 0; avoids_neighbors && side < made.sides.size(); side++)
      for (const TopoDS_Shape &piece : pieces_of(made.sides[side]))
        if (distance_to(made.supports[side], spot_of(piece).point) < 2 * TOUCHING) grounded.Add(piece);
    for (const Trimmer &trimmer : trimmers)
      for (const TopoDS_Shape &piece : pieces_of(trimmer.sheet)) {
        if (trimmer.is_end) ends.Add(piece);
        if (!trimmer.neighbor.IsNull()) meanings.emplace_back(piece, trimmer.neighbor);
      }
    for (const auto &[face, source] : made.meanings)
      for (const TopoDS_Shape &piece : pieces_of(face))
        if (source.ShapeType() == TopAbs_EDGE || stopped.Contains(source)) meanings.emplace_back(piece, source);
    keep_cells(pieces_of(made.solid), seeds, grounded, ends, cells);
    for (const Tool *partner : partners) {
      const auto &[blend, edge] = partner->made.meanings[0];
      for (const TopoDS_Shape &piece : pieces_of(blend)) meanings.emplace_back(piece, edge);
      for (const TopoDS_Shape &cell : pieces_of(made.solid))
        if (pieces_of(partner->made.solid).Contains(cell) && (!avoids_neighbors || has_any(cell, TopAbs_FACE, grounded))) cells.push_back(cell);
    }
  }

 private:
  bool covers_faces(const TopoDS_Shape &cell) const {
    if (made.covered.empty()) return false;
    BRepClass3d_SolidClassifier classifier(cell);
    return std::any_of(made.covered.begin(), made.covered.end(), [&](const gp_Pnt &point) { return classifier.Perform(point, 1e-7), classifier.State() == TopAbs_IN; });
  }

  // Those on the edge itself, and then those that lie on its faces and are reached without passing an end.
  void keep_cells(const TopTools_ListOfShape &all, const TopTools_MapOfShape &seeds, const TopTools_MapOfShape &grounded, const TopTools_MapOfShape &ends, Faces &kept) const {
    TopTools_MapOfShape taken, doors;
    for (int before = -1; before < taken.Extent();) {
      bool is_first_pass = std::exchange(before, taken.Extent()) < 0;
      for (const TopoDS_Shape &cell : all) {
        bool is_seed = is_first_pass && (all.Extent() == 1 || has_any(cell, TopAbs_EDGE, seeds) || covers_faces(cell));
        bool belongs = is_seed || (has_any(cell, TopAbs_FACE, doors) && has_any(cell, TopAbs_FACE, grounded));
        if (!belongs || !taken.Add(cell)) continue;
        kept.push_back(cell);
        for (const TopoDS_Shape &face : all_of(cell, TopAbs_FACE))
          if (!ends.Contains(face)) doors.Add(face);
      }
    }
  }

  bool is_support(const TopoDS_Shape &face) const {
    return std::any_of(made.supports.begin(), made.supports.end(), [&](const TopoDS_Shape &support) { return face.IsSame(support) || lies_on(face, Carrier(TopoDS::Face(support))); });
  }

  // Notes what ends the blend at a vertex. Returns whether it has to run on to reach that.
  bool find_end(const TopTools_IndexedMapOfShape &chain, int end, bool must_stop) {
    const TopoDS_Edge &edge = end ? run.back() : run.front();
    TopoDS_Vertex vertex = end ? TopExp::LastVertex(edge, true) : TopExp::FirstVertex(edge, true);
    Faces others;
    bool stops = !around.crease_leaving(edge, vertex);
    for (const TopoDS_Shape &other : around.of(vertex)) {
      if (other.IsSame(edge)) continue;
      if (chain.Contains(other)) others.push_back(other);
      stops |= around.continues(edge, other, vertex);
    }
    // Three blends meet in a patch of their own.
    require(others.size() < 2, DOES_NOT_FIT);
    if (!others.empty() && around.continues(edge, others[0], vertex)) return false;
    could_stop[end] = others.empty() && !stops;
    if (others.empty() && (stops || must_stop)) return stopped.Add(vertex), false;
    std::optional<Crease> leaving = around.crease_leaving(edge, vertex), next = others.empty() ? std::nullopt : around.crease_leaving(others[0], vertex);
    Faces faces;
    for (const TopoDS_Shape &other : around.of(vertex))
      for (const TopoDS_Shape &face : around.of(other)) faces.push_back(face);
    if (!leaving || !next) return end_faces.insert(end_faces.end(), faces.begin(), faces.end()), true;
    Handle(Geom_Plane) miter = new Geom_Plane(leaving->point, leaving->tangent - next->tangent);
    // Around an outer corner, two blends reach each other only past their ends.
    bool is_outer = next->tangent.Dot(leaving->flanks[0].inward + leaving->flanks[1].inward) < 0;
    if (is_outer && !has_miters) around_corners.Add(others[0]);
    is_outer && has_miters ? miters.push_back(miter) : inner_corners.push_back({miter, faces});
    return true;
  }

  void add(std::vector<Trimmer> &trimmers, const TopoDS_Shape &face, bool is_end) const {
    auto is_known = [&](const Trimmer &other) { return !other.neighbor.IsNull() && lies_on(face, Carrier(TopoDS::Face(other.neighbor))); };
    if (std::none_of(trimmers.begin(), trimmers.end(), is_known)) trimmers.push_back({sheet_of(Carrier(TopoDS::Face(face)), box_of(made.solid)), face, is_end});
  }

  std::vector<Trimmer> end_trimmers() const {
    std::vector<Trimmer> trimmers;
    for (const Handle(Geom_Plane) &miter : miters)
      trimmers.push_back({sheet_of(Carrier(miter, {miter->Location(), miter->Axis().Direction()}), box_of(made.solid)), {}, true});
    for (const TopoDS_Shape &face : end_faces) add(trimmers, face, true);
    return trimmers;
  }

  // A marched tool has no sides by which to tell the cells that a needless trimmer has parted from it.
  bool comes_near(const TopoDS_Shape &border) const { return !made.sides.empty() || BRepExtrema_DistShapeShape(border, made.solid).Value() < TOUCHING; }

  void add_neighbors(std::vector<Trimmer> &trimmers) const {
    TopTools_IndexedMapOfShape borders;
    for (const TopoDS_Shape &support : made.supports) TopExp::MapShapes(support, TopAbs_EDGE, borders);
    for (int number = 1; number <= borders.Extent(); number++) {
      const TopoDS_Shape &border = borders(number);
      if (box_of(made.solid).IsOut(box_of(border)) || !around.crease(border, 0.5)) continue;
      for (const TopoDS_Shape &face : around.of(border))
        if (!is_support(face) && comes_near(border)) add(trimmers, face, false);
    }
  }

  const Neighborhood &around;
  Run run;
  bool has_miters;
  // The edges that it meets around outer corners, without a miter.
  TopTools_MapOfShape around_corners;
  BlendTool made;
  Faces end_faces;
  std::vector<Handle(Geom_Plane)> miters;
  std::vector<InnerCorner> inner_corners;
  // The vertices at which it may show a flat end.
  TopTools_MapOfShape stopped;
};

// A blend may change its own faces and those that they touch. It must not break through a wall, or take a cavity with it.
void check_reach(const Shape &shape, const Outcome &outcome, const std::vector<Tool> &tools) {
  TopTools_MapOfShape corners, blend_edges;
  for (const Tool &tool : tools)
    for (const TopoDS_Shape &face : tool.supports()) TopExp::MapShapes(face, corners);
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
  for (auto tool = tools.begin(); tool != tools.end(); ++tool) {
    std::vector<const Tool *> partners;
    for (auto later = std::next(tool); later != tools.end(); ++later)
      if (tool->shares_corner_with(*later)) partners.push_back(&*later);
    tool->trim(avoids_neighbors, partners, cells, meanings);
  }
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
    if (source->second.dimension == Dimension::Edge) blended.insert(source->second.index);
    descents.push_back({0, source->second, descent.to, source->second.dimension != Dimension::Face});
  }
  for (const Tool &tool : tools)
    for (const TopoDS_Edge &edge : tool.edges()) require(blended.count(shape.find(edge)->index), "it would run over another face");
  outcome.descents = std::move(descents);
  check_reach(shape, outcome, tools);
  return outcome;
}

Outcome blended_by(const Shape &shape, const Neighborhood &around, const TopTools_IndexedMapOfShape &chain, const BlendRequest &request, Method method) {
  std::vector<Run> runs;
  for (int number = 1; method.is_exact && number <= chain.Extent(); number++) runs.push_back({TopoDS::Edge(chain(number).Oriented(TopAbs_FORWARD))});
  if (!method.is_exact) runs = runs_in(around, chain);
  auto has = [&](const rust::Vec<uint32_t> &listed, const CreaseFlank &flank) { return std::count(listed.begin(), listed.end(), shape.find(flank.face)->index) > 0; };
  bool is_convex = around.crease(chain(1), 0.5).value().is_convex();
  std::vector<Tool> tools;
  for (const Run &run : runs) {
    Crease crease = around.crease(run[0], 0.5).value();
    if (!has(request.first_on, crease.flanks[0])) std::swap(crease.flanks[0], crease.flanks[1]);
    require(crease.is_convex() == is_convex && (request.first_on.empty() || has(request.first_on, crease.flanks[0])), DOES_NOT_FIT);
    BlendSize size{request.radius, request.distances, request.radians, {}};
    bool is_of_first_side = has(request.first_side, crease.flanks[0]) || has(request.first_side, crease.flanks[1]);
    for (uint32_t face : is_of_first_side ? request.second_side : request.first_side) size.opposite.push_back(shape.at({Dimension::Face, face}));
    tools.emplace_back(around, chain, run, crease, size, method);
  }
  // Otherwise these are the tools of an earlier method.
  for (int end : {0, 1}) require(!method.stops[end] || std::any_of(tools.begin(), tools.end(), [&](const Tool &tool) { return tool.could_stop[end]; }), DOES_NOT_FIT);
  require(method.has_miters || std::any_of(tools.begin(), tools.end(), [](const Tool &tool) { return tool.has_open_corner(); }), DOES_NOT_FIT);
  try {
    return applied(shape, tools, !is_convex, false);
  } catch (...) {
    return applied(shape, tools, !is_convex, true);
  }
}

}  // namespace

Outcome swept_blend(const Shape &shape, const BlendRequest &request) {
  Neighborhood around(shape);
  TopTools_IndexedMapOfShape chain = chains_of(shape, around, {request.edges.data(), request.edges.size()}, request.propagates);
  require(counts(shape).solids > 0 && !chain.IsEmpty(), DOES_NOT_FIT);
  std::vector<Method> methods;
  if (request.sweeps) methods = {{true, {false, false}}, {true, {false, false}, false}};
  if (request.marches) methods.insert(methods.end(), {{false, {false, false}}, {false, {true, false}}, {false, {false, true}}, {false, {true, true}}});
  std::exception_ptr first_failure;
  for (const Method &method : methods) {
    try {
      return blended_by(shape, around, chain, request, method);
    } catch (...) {
      if (!first_failure) first_failure = std::current_exception();
    }
  }
  require(bool(first_failure), DOES_NOT_FIT);
  std::rethrow_exception(first_failure);
}

}  // namespace keryx

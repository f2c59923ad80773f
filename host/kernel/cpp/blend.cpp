// Fillets and chamfers.
#include <BRepClass3d_SolidClassifier.hxx>
#include <BRepFilletAPI_MakeChamfer.hxx>
#include <BRepFilletAPI_MakeFillet.hxx>
#include <mutex>

#include "carrier.h"
#include "edge_neighbors.h"

namespace keryx {

// A blend keeps only the shells that it worked on, and so would fill a casting's cavities without a word.
static TopoDS_Shape with_all_shells(const TopoDS_Shape &input, const TopoDS_Shape &blended, const BRepTools_History &history) {
  TopTools_IndexedDataMapOfShapeListOfShape shells_of;
  TopExp::MapShapesAndAncestors(blended, TopAbs_FACE, TopAbs_SHELL, shells_of);
  auto heirs_of = [&](const TopoDS_Shape &whole, TopAbs_ShapeEnum outside, TopoDS_Shape into) {
    for (const TopoDS_Shape &shell : all_of(whole, TopAbs_SHELL, outside)) {
      TopTools_IndexedMapOfShape shells;
      for (const TopoDS_Shape &face : all_of(shell, TopAbs_FACE)) {
        TopTools_ListOfShape heirs = history.Modified(face);
        heirs.Append(face);
        for (const TopoDS_Shape &heir : heirs)
          if (const TopTools_ListOfShape *found = shells_of.Seek(heir); found && !found->IsEmpty()) shells.Add(found->First());
      }
      if (shells.IsEmpty()) shells.Add(shell);
      for (int n = 1; n <= shells.Extent(); n++) BRep_Builder().Add(into, shells(n));
    }
    return into;
  };
  TopoDS_Shape all = heirs_of(input, TopAbs_SOLID, empty_compound());
  for (const TopoDS_Shape &solid : all_of(input, TopAbs_SOLID)) BRep_Builder().Add(all, heirs_of(solid, TopAbs_SHAPE, solid.EmptyCopied()));
  return all;
}

// The old topology code under the blends keeps state in global variables.
static std::mutex one_blend_at_a_time;

template <typename Blend, typename Add>
static Outcome blend(const Shape &shape, rust::Slice<const uint32_t> chosen, Add add) {
  // Blending changes the tolerances and curves of its input, even when it fails.
  Shape copy = shape.copy(false);
  Blend blender(copy.whole);
  for (uint32_t index : chosen) {
    const TopoDS_Edge &edge = TopoDS::Edge(copy.at({Dimension::Edge, index}));
    if (blender.Contour(edge) == 0) add(blender, edge, copy);
  }
  if (blender.NbContours() == 0) return {};
  {
    std::lock_guard turn(one_blend_at_a_time);
    blender.Build();
  }
  require(blender.IsDone(), "it does not fit the faces beside the edge");
  BRepTools_History history;
  for (int dimension = 0; dimension < 3; dimension++) {
    for (int number = 1; number <= copy.subs[dimension].Extent(); number++) {
      const TopoDS_Shape &sub = copy.subs[dimension](number);
      if (dimension == 2)
        for (const TopoDS_Shape &piece : blender.Modified(sub)) history.AddModified(sub, piece);
      else
        for (const TopoDS_Shape &made : blender.Generated(sub)) history.AddGenerated(sub, made);
    }
  }
  Outcome outcome = outcome_of(with_all_shells(copy.whole, blender.Shape(), history));
  counts(shape).solids > 0 ? check_changed_solid(*outcome.shape, copy) : check_sound(*outcome.shape);
  check_shells_nest(outcome.shape->whole, copy);
  add_descents(outcome, {&copy}, history);
  check_no_face_lost(outcome, copy);
  check_no_crossing(*outcome.shape, generated_faces(outcome));
  return outcome;
}

Outcome fillet(const Shape &shape, rust::Slice<const uint32_t> edges, double radius) {
  return blend<BRepFilletAPI_MakeFillet>(shape, edges, [&](auto &blender, const TopoDS_Edge &edge, auto &) { blender.Add(radius, edge); });
}

Outcome variable_fillet(const Shape &shape, rust::Slice<const uint32_t> edges, rust::Slice<const double> radii, const Triple &start) {
  return blend<BRepFilletAPI_MakeFillet>(shape, edges, [&](BRepFilletAPI_MakeFillet &blender, const TopoDS_Edge &edge, auto &) {
    blender.Add(edge);
    int chain = blender.Contour(edge), spans = int(radii.size()) - 1;
    if (chain == 0) return;
    require(!blender.Closed(chain) || radii.front() == radii.back(), "on a closed chain, the first and last radii must be the same");
    auto gap = [&](const TopoDS_Vertex &end) { return BRep_Tool::Pnt(end).Distance(xyz(start)); };
    bool backward = gap(blender.LastVertex(chain)) < gap(blender.FirstVertex(chain));
    std::vector<double> ends{0};
    for (int n = 1; n <= blender.NbEdges(chain); n++) ends.push_back(ends.back() + length_of(blender.Edge(chain, n)));
    // The kernel takes radii edge by edge, and interpolates them with level ends. Close points there keep it linear.
    std::vector<double> places{0, 1. / 128, 1. / 32};
    for (int step = 1; step < 8 * spans; step++) places.push_back(1. / 32 + 15. / 16 * step / (8 * spans));
    places.insert(places.end(), {31. / 32, 127. / 128, 1});
    for (size_t n = 1; n < ends.size(); n++) {
      NCollection_Array1<gp_Pnt2d> law(1, int(places.size()));
      for (int step = 0; step < law.Length(); step++) {
        double share = (ends[n - 1] + (ends[n] - ends[n - 1]) * places[step]) / ends.back(), place = (backward ? 1 - share : share) * spans;
        int span = std::clamp(int(place), 0, spans - 1);
        law(step + 1) = {places[step], radii[span] + (radii[span + 1] - radii[span]) * (place - span)};
      }
      blender.SetRadius(law, chain, int(n));
    }
  });
}

// In an inner corner beside a bead, the kernel's chamfer may take a shortcut through the bead.
static void check_chamfer_sides(const Shape &shape, const Outcome &outcome) {
  Neighborhood around(shape);
  for (const Descent &descent : outcome.descents) {
    if (!descent.generated || descent.from.dimension != Dimension::Edge || descent.to.dimension != Dimension::Face) continue;
    std::optional<Crease> crease = around.crease(shape.at(descent.from), 0.5);
    if (!crease || crease->is_convex()) continue;
    gp_Pnt point = spot_of(outcome.shape->at(descent.to)).point;
    auto is_behind = [&](const CreaseFlank &flank) { return Carrier(flank.face).foot(point).height < -APPROXIMATION; };
    if (!is_behind(crease->flanks[0]) && !is_behind(crease->flanks[1])) continue;
    for (const TopoDS_Shape &solid : all_of(shape.whole, TopAbs_SOLID))
      require(BRepClass3d_SolidClassifier(solid, point, APPROXIMATION).State() != TopAbs_IN, DOES_NOT_FIT);
  }
}

Outcome chamfer(const Shape &shape, rust::Slice<const uint32_t> edges, std::array<double, 2> distances, double radians, rust::Slice<const uint32_t> on) {
  Outcome outcome = blend<BRepFilletAPI_MakeChamfer>(shape, edges, [&](auto &blender, const TopoDS_Edge &edge, const Shape &copy) {
    if (on.empty()) return blender.Add(distances[0], edge);
    for (const TopoDS_Shape &face : faces_at(copy, on)) {
      if (!Shape(face).find(edge)) continue;
      return radians == 0 ? blender.Add(distances[0], distances[1], edge, TopoDS::Face(face)) : blender.AddDA(distances[0], radians, edge, TopoDS::Face(face));
    }
    require(false, "faces: each edge must be on one of them");
  });
  if (outcome.shape) check_chamfer_sides(shape, outcome);
  return outcome;
}

}  // namespace keryx

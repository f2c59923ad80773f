// Finding the points of faces below a grid, and putting a patch in the place of the piece that it borders.
#include <BRepAlgoAPI_Splitter.hxx>
#include <IntCurvesFace_Intersector.hxx>
#include <OSD_Parallel.hxx>
#include <gp_Lin.hxx>

#include "support.h"

namespace keryx {

rust::Vec<double> cast(const Shape &shape, rust::Slice<const double> points, const Triple &direction) {
  std::vector<double> depths(points.size() / 3, NAN);
  std::vector<Bnd_Box> boxes;
  for (int f = 1; f <= faces(shape).Extent(); f++) boxes.push_back(box_of(faces(shape)(f)));
  size_t shares = std::min<size_t>(OSD_Parallel::NbLogicalProcessors(), depths.size() / 200 + 1);
  in_parallel(shares, [&](size_t share) {
    // Each is slow to set up, and most faces are never met.
    std::vector<std::unique_ptr<IntCurvesFace_Intersector>> meetings(boxes.size());
    for (size_t at = share; at < depths.size(); at += shares) {
      gp_Lin line({points[3 * at], points[3 * at + 1], points[3 * at + 2]}, xyz(direction));
      for (size_t f = 0; f < boxes.size(); f++) {
        if (boxes[f].IsOut(line)) continue;
        auto &meeting = meetings[f];
        if (!meeting) meeting = std::make_unique<IntCurvesFace_Intersector>(TopoDS::Face(faces(shape)(int(f) + 1)), Precision::Confusion());
        meeting->Perform(line, -1e8, 1e8);
        require(meeting->IsDone(), "the kernel cannot intersect these bodies");
        for (int n = 1; n <= meeting->NbPnt(); n++)
          if (!(std::abs(depths[at]) <= std::abs(meeting->WParameter(n)))) depths[at] = meeting->WParameter(n);
      }
    }
  });
  rust::Vec<double> found;
  for (double depth : depths) found.push_back(depth);
  return found;
}

Outcome inlay(const Shape &shape, const Shape &patch, const Triple &at) {
  const char *astray = "the patch's border does not lie on the body";
  Shape body = shape.copy(), piece = patch.copy(), outline = patch.copy();
  Faces border = all_of(outline.whole, TopAbs_EDGE);
  double gap = 0;
  Faces near = all_of(body.whole, TopAbs_FACE);
  keep_if(near, [&](const TopoDS_Shape &face) { return !box_of(face).IsOut(box_of(piece.whole)); });
  require(!near.empty(), astray);
  for (const TopoDS_Shape &edge : border)
    for (double share : {0.0, 0.13, 0.29, 0.47, 0.61, 0.83})
      gap = std::max(gap, distance_to(compound_of(near), spot_on_edge(faces(outline)(1), edge, share).point));
  require(gap <= APPROXIMATION, astray);
  // A border that is not all but exact can stray much further between those places.
  double tolerance = gap < 2e-6 ? 2e-5 : APPROXIMATION;

  // The kernel sees that an edge lies on a face only where all of it does.
  BRepAlgoAPI_Splitter divider, splitter;
  divider.SetArguments(list_of(compound_of(border)));
  divider.SetTools(list_of(compound_of(all_of(Shape(compound_of(near)).copy().whole, TopAbs_EDGE))));
  divider.SetFuzzyValue(tolerance);
  divider.Build();
  require(divider.IsDone(), astray);
  border = all_of(divider.Shape(), TopAbs_EDGE);
  splitter.SetArguments(list_of(compound_of(all_of(body.whole, TopAbs_FACE))));
  splitter.SetTools(list_of(compound_of(border)));
  splitter.SetFuzzyValue(tolerance);
  splitter.Build();
  require(splitter.IsDone(), astray);
  TopTools_MapOfShape drawn;
  for (const TopoDS_Shape &edge : border) {
    drawn.Add(edge);
    for (const TopoDS_Shape &part : splitter.Modified(edge)) drawn.Add(part);
  }
  auto is_drawn = [&](const TopoDS_Shape &edge) { return drawn.Contains(edge); };
  Faces kept, covered;
  for (const Faces &group : patches(all_of(splitter.Shape(), TopAbs_FACE), is_drawn)) {
    Faces &among = covered.empty() && distance_to(compound_of(group), xyz(at)) <= APPROXIMATION ? covered : kept;
    among.insert(among.end(), group.begin(), group.end());
  }
  require(!covered.empty(), astray);
  for (const TopoDS_Shape &face : covered) require(face.NbChildren() == 1, "the patch would cover a hole or a boss, or graze an edge");
  require(!kept.empty(), astray);

  kept.push_back(faces(piece)(1));
  BRepTools_History history, sewing;
  history.Merge(splitter.History());
  Outcome outcome = outcome_of(sewn(compound_of(kept), 2 * tolerance, sewing));
  history.Merge(sewing);
  require(counts(*outcome.shape).solids == counts(body).solids, astray);
  check_sound(*outcome.shape);
  add_descents(outcome, {&body, &piece}, history);
  Faces made;
  for (const Descent &descent : outcome.descents)
    if (descent.input == 1 && descent.to.dimension == Dimension::Face) made.push_back(outcome.shape->at(descent.to));
  check_no_crossing_nearby(*outcome.shape, made);
  return outcome;
}

}  // namespace keryx

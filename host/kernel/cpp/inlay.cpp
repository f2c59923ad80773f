// Finding the points of faces below a grid, and putting a patch in the place of the piece that it borders.
#include <BRepAlgoAPI_Splitter.hxx>
#include <IntCurvesFace_ShapeIntersector.hxx>
#include <gp_Lin.hxx>

#include "support.h"

namespace keryx {

rust::Vec<double> cast(const Shape &shape, rust::Slice<const double> points, const Triple &direction) {
  const size_t SHARES = 8;
  std::vector<double> depths(points.size() / 3, NAN);
  in_parallel(std::min(SHARES, depths.size()), [&](size_t share) {
    IntCurvesFace_ShapeIntersector meeting;
    meeting.Load(shape.whole, Precision::Confusion());
    for (size_t at = share; at < depths.size(); at += SHARES) {
      meeting.Perform(gp_Lin({points[3 * at], points[3 * at + 1], points[3 * at + 2]}, xyz(direction)), -1e8, 1e8);
      for (int n = 1; meeting.IsDone() && n <= meeting.NbPnt(); n++)
        if (!(std::abs(depths[at]) <= std::abs(meeting.WParameter(n)))) depths[at] = meeting.WParameter(n);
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
  double tolerance = std::min(1e-5 + 8 * gap, 2 * APPROXIMATION);

  BRepAlgoAPI_Splitter splitter;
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
  require(!covered.empty() && !kept.empty(), astray);
  for (const TopoDS_Shape &face : covered) require(face.NbChildren() == 1, "the patch would cover a hole or a boss");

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

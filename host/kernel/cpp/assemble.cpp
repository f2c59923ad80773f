// Putting faces together and taking them apart. Whatever closes is a solid, and whatever does not is a sheet.
#include <BRepBuilderAPI_Sewing.hxx>
#include <BRepClass3d_SolidClassifier.hxx>
#include <BRepLib.hxx>
#include <NCollection_DataMap.hxx>
#include <TopoDS_Shell.hxx>

#include "support.h"

namespace keryx {

std::vector<Faces> patches(const Faces &loose, const std::function<bool(const TopoDS_Shape &)> &divides) {
  // The faces at each edge, and whether it runs forward in each.
  NCollection_DataMap<TopoDS_Shape, std::vector<std::pair<size_t, bool>>, TopTools_ShapeMapHasher> met;
  auto each_edge = [&](size_t at, auto &&visit) {
    for (const TopoDS_Shape &edge : all_of(loose[at], TopAbs_EDGE))
      if (edge.Orientation() <= TopAbs_REVERSED) visit(edge, edge.Orientation() == TopAbs_FORWARD);
  };
  for (size_t at = 0; at < loose.size(); at++)
    each_edge(at, [&](const TopoDS_Shape &edge, bool forward) {
      if (!met.IsBound(edge)) met.Bind(edge, {});
      met(edge).emplace_back(at, forward);
    });
  std::vector<Faces> found;
  std::vector<bool> seen(loose.size());
  for (size_t first = 0; first < loose.size(); first++) {
    if (seen[first]) continue;
    seen[first] = true;
    Faces &patch = found.emplace_back();
    for (std::vector<std::pair<size_t, bool>> pending{{first, false}}; !pending.empty();) {
      size_t at = pending.back().first;
      bool turned = pending.back().second;
      pending.pop_back();
      patch.push_back(turned ? loose[at].Reversed() : loose[at]);
      each_edge(at, [&](const TopoDS_Shape &edge, bool forward) {
        if (met(edge).size() != 2 || (divides && divides(edge))) return;
        for (auto [next, next_forward] : met(edge))
          if (!seen[next]) seen[next] = true, pending.emplace_back(next, (next_forward == forward) != turned);
      });
    }
  }
  return found;
}

Faces skin(const Faces &cells) {
  TopTools_MapOfShape once;
  Faces all = all_of(compound_of(cells), TopAbs_FACE);
  keep_if(all, [](const TopoDS_Shape &face) { return face.Orientation() <= TopAbs_REVERSED; });
  for (const TopoDS_Shape &face : all) once.Add(face) || once.Remove(face);
  keep_if(all, [&](const TopoDS_Shape &face) { return once.Contains(face); });
  return all;
}

TopoDS_Solid solid_of(const TopoDS_Shape &shell) {
  TopoDS_Solid solid;
  BRep_Builder().MakeSolid(solid);
  BRep_Builder().Add(solid, shell);
  return solid;
}

static bool encloses(const TopoDS_Shape &outer, const TopoDS_Shape &inner) {
  if (box_of(outer).IsOut(box_of(inner))) return false;
  BRepClass3d_SolidClassifier classifier(solid_of(outer));
  for (const TopoDS_Shape &face : all_of(inner, TopAbs_FACE)) {
    classifier.Perform(spot_of(face).point, 1e-7);
    if (classifier.State() != TopAbs_ON) return classifier.State() == TopAbs_IN;
  }
  return false;
}

TopoDS_Shape assembled(const Faces &loose) {
  TopoDS_Compound all = empty_compound();
  std::vector<std::pair<double, TopoDS_Shape>> closed;
  for (const Faces &patch : patches(loose)) {
    TopoDS_Shell shell;
    BRep_Builder().MakeShell(shell);
    for (const TopoDS_Shape &face : patch) BRep_Builder().Add(shell, face);
    shell.Closed(BRep_Tool::IsClosed(shell));
    double volume = shell.Closed() ? volume_of(shell) : 0;
    if (std::abs(volume) < 1e-12)
      BRep_Builder().Add(all, shell);
    else
      closed.emplace_back(std::abs(volume), volume > 0 ? shell : shell.Reversed());
  }
  std::stable_sort(closed.begin(), closed.end(), [](const auto &a, const auto &b) { return a.first > b.first; });
  // Null for a shell that is a cavity.
  std::vector<TopoDS_Solid> solids(closed.size());
  for (size_t at = 0; at < closed.size(); at++) {
    size_t around = at;
    while (around > 0 && !encloses(closed[around - 1].second, closed[at].second)) around--;
    if (around > 0 && !solids[around - 1].IsNull())
      BRep_Builder().Add(solids[around - 1], closed[at].second.Reversed());
    else
      solids[at] = solid_of(closed[at].second);
  }
  for (const TopoDS_Solid &solid : solids)
    if (!solid.IsNull()) BRep_Builder().Add(all, solid);
  return unwrapped(all);
}

Outcome assemble(const Shape &shape, rust::Slice<const uint32_t> chosen, bool reversed) {
  Faces kept = faces_at(shape, chosen);
  for (TopoDS_Shape &face : kept) face = reversed ? face.Reversed() : face;
  Outcome outcome = sharing(assembled(kept), {&shape});
  if (is_valid(shape)) check_sound(*outcome.shape);
  return outcome;
}

TopoDS_Shape sewn(const TopoDS_Shape &loose, double tolerance, BRepTools_History &history) {
  BRepBuilderAPI_Sewing sewing(tolerance);
  for (const TopoDS_Shape &face : all_of(loose, TopAbs_FACE)) sewing.Add(face);
  sewing.Perform();
  Shape before(loose), after(sewing.SewedShape());
  require(faces(after).Extent() == faces(before).Extent(), "the tolerance is larger than some of the faces");
  for (int dimension : {1, 2}) {
    for (int n = 1; n <= before.subs[dimension].Extent(); n++) {
      const TopoDS_Shape &old = before.subs[dimension](n);
      TopoDS_Shape now = dimension == 2 && sewing.IsModified(old) ? sewing.Modified(old) : sewing.ModifiedSubShape(old);
      for (const TopoDS_Shape &piece : all_of(now, old.ShapeType()))
        if (!piece.IsSame(old)) history.AddModified(old, piece);
    }
  }
  // The first face keeps its front, and the others follow it.
  const TopoDS_Shape &first = faces(before)(1), &heir = history.Modified(first).IsEmpty() ? first : history.Modified(first).First();
  Faces all = all_of(after.whole, TopAbs_FACE);
  std::stable_partition(all.begin(), all.end(), [&](const TopoDS_Shape &face) { return face.IsSame(heir); });
  Spot spot = spot_of(all[0]);
  if (spot.normal.Dot(foot_of(first, spot.point).normal) < 0) all[0].Reverse();
  return assembled(all);
}

Outcome sew(const Shape &shape, double tolerance) {
  Shape copy = shape.copy();
  BRepTools_History history;
  Outcome outcome = outcome_of(sewn(copy.whole, tolerance, history));
  check_sound(*outcome.shape);
  add_descents(outcome, {&copy}, history);
  return outcome;
}

static std::vector<TopoDS_Shape> lumps(const Shape &shape) {
  std::vector<TopoDS_Shape> found = all_of(shape.whole, TopAbs_SOLID);
  for (const Faces &patch : patches(all_of(shape.whole, TopAbs_FACE, TopAbs_SOLID))) found.push_back(assembled(patch));
  Faces curves = all_of(shape.whole, TopAbs_EDGE, TopAbs_FACE);
  if (!curves.empty()) found.push_back(compound_of(curves));
  return found;
}

rust::Vec<Outcome> separate(const Shape &shape) {
  rust::Vec<Outcome> found;
  for (const TopoDS_Shape &lump : lumps(shape)) found.push_back(sharing(lump, {&shape}));
  return found;
}

}  // namespace keryx

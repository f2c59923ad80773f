// Operations that divide two bodies by each other, and then choose among the pieces.
#include <BOPAlgo_Alerts.hxx>
#include <BOPTools_AlgoTools.hxx>
#include <BRepAdaptor_Curve.hxx>
#include <BRepAlgoAPI_BuilderAlgo.hxx>
#include <BRepClass3d_SolidClassifier.hxx>
#include <IntTools_Context.hxx>

#include "support.h"

namespace keryx {

namespace {

const char *NOT_THROUGH = "the sheet does not pass right through the body";

struct Division {
  Division(const Shape &target, const Shape &tool) : target(target), tool(tool) {
    TopTools_ListOfShape all = operands_of(tool);
    all.Prepend(target.whole);
    fuse.SetArguments(all);
    fuse.SetNonDestructive(true);
    fuse.SetRunParallel(true);
    fuse.SetCheckInverted(false);
    for (double fuzzy_value : FUZZY_VALUES) {
      if (fuzzy_value > 0 && !allows_fuzzy_value(fuzzy_value, target, tool)) break;
      if (divides_with(fuzzy_value)) return;
    }
    // The warning is often harmless, and the pieces are still to be examined.
    if (fuse.FuzzyValue() > Precision::Confusion()) divides_with(0);
    require(fuse.IsDone() && !fuse.HasErrors(), "the kernel cannot intersect these bodies");
  }

  bool divides_with(double fuzzy_value) {
    fuse.SetFuzzyValue(fuzzy_value);
    fuse.Build();
    return fuse.IsDone() && !fuse.HasErrors() && !fuse.HasWarning(STANDARD_TYPE(BOPAlgo_AlertAcquiredSelfIntersection));
  }

  // What some solids, faces or edges have become, each once. A face keeps its front.
  Faces images(const Faces &originals) {
    Faces found;
    TopTools_MapOfShape seen;
    for (const TopoDS_Shape &original : originals) {
      TopTools_ListOfShape heirs = fuse.Modified(original);
      if (heirs.IsEmpty()) heirs.Append(original);
      for (const TopoDS_Shape &heir : heirs) {
        bool turns = heir.ShapeType() == TopAbs_FACE && BOPTools_AlgoTools::IsSplitToReverse(heir, original, context);
        if (seen.Add(heir)) found.push_back(turns ? heir.Reversed() : heir);
      }
    }
    return found;
  }

  Faces images(const Shape &input, TopAbs_ShapeEnum type) { return images(all_of(input.whole, type)); }

  Outcome outcome(const TopoDS_Shape &result, bool merges) {
    Outcome outcome = outcome_of(result);
    if (edges(*outcome.shape).IsEmpty()) return outcome;
    check_sound(*outcome.shape);
    if (merges) return tidied(std::move(outcome), {&target, &tool}, *fuse.History());
    add_descents(outcome, {&target, &tool}, *fuse.History());
    return outcome;
  }

  const Shape &target, &tool;
  BRepAlgoAPI_BuilderAlgo fuse;
  Handle(IntTools_Context) context = new IntTools_Context;
};

TopTools_IndexedMapOfShape set_of(const Faces &all) {
  TopTools_IndexedMapOfShape set;
  for (const TopoDS_Shape &one : all) set.Add(one);
  return set;
}

bool has_any(const TopoDS_Shape &piece, const TopTools_IndexedMapOfShape &wanted) {
  Faces own = all_of(piece, TopAbs_FACE);
  return std::any_of(own.begin(), own.end(), [&](const TopoDS_Shape &face) { return wanted.Contains(face); });
}

void check_through(const Faces &cells) {
  for (const TopoDS_Shape &face : all_of(compound_of(cells), TopAbs_FACE)) require(face.Orientation() <= TopAbs_REVERSED, NOT_THROUGH);
}

// Whether a point is in a solid, or behind the nearest face of a sheet.
bool is_behind(const gp_Pnt &point, const Shape &other) {
  for (const TopoDS_Shape &solid : all_of(other.whole, TopAbs_SOLID))
    if (BRepClass3d_SolidClassifier(solid, point, 1e-7).State() == TopAbs_IN) return true;
  if (counts(other).solids > 0) return false;
  std::vector<Sub> all;
  for (int f = 0; f < faces(other).Extent(); f++) all.push_back({Dimension::Face, uint32_t(f)});
  double gap;
  Spot foot = foot_of(other.at(all.at(nearest(other, {all.data(), all.size()}, triple(point.XYZ()), gap))), point);
  return gap < 1e-7 || gp_Vec(foot.point, point).Dot(foot.normal) < -1e-7;
}

// The same for a patch, by the way in which it leaves the other's faces where it meets them.
bool is_behind(const Faces &patch, const Shape &other, const TopTools_IndexedDataMapOfShapeListOfShape &others_at) {
  bool ahead = false, behind = false;
  for (const TopoDS_Shape &face : counts(other).solids > 0 ? Faces() : patch) {
    for (const TopoDS_Shape &edge : all_of(face, TopAbs_EDGE)) {
      if (!others_at.Contains(edge) || BRep_Tool::Degenerated(TopoDS::Edge(edge))) continue;
      require(edge.Orientation() <= TopAbs_REVERSED, NOT_THROUGH);
      BRepAdaptor_Curve curve(TopoDS::Edge(edge));
      gp_Vec along = curve.DN((curve.FirstParameter() + curve.LastParameter()) / 2, 1).Normalized(), front;
      gp_Vec inward = spot_on_edge(face, edge, 0.5).normal.Crossed(edge.Orientation() == TopAbs_FORWARD ? along : -along);
      for (const TopoDS_Shape &theirs : others_at.FindFromKey(edge)) front += spot_on_edge(theirs, edge, 0.5).normal;
      ahead |= inward.Dot(front) > 1e-4;
      behind |= inward.Dot(front) < -1e-4;
    }
  }
  require(!ahead || !behind, NOT_THROUGH);
  return ahead || behind ? behind : is_behind(spot_of(patch[0]).point, other);
}

// The faces of one operand that are behind the other, or else ahead of it. Those that both have count as behind.
Faces side_of(Division &division, const Shape &own, const Shape &other, bool behind) {
  Faces theirs = division.images(other, TopAbs_FACE), kept;
  TopTools_IndexedMapOfShape shared = set_of(theirs);
  TopTools_IndexedDataMapOfShapeListOfShape others_at;
  TopExp::MapShapesAndUniqueAncestors(compound_of(theirs), TopAbs_EDGE, TopAbs_FACE, others_at);
  for (const Faces &patch : patches(division.images(own, TopAbs_FACE), [&](const TopoDS_Shape &edge) { return others_at.Contains(edge); }))
    if ((shared.Contains(patch[0]) || is_behind(patch, other, others_at)) == behind) kept.insert(kept.end(), patch.begin(), patch.end());
  return kept;
}

Faces cells_beside_sheet(Division &division, bool behind) {
  Faces cells = division.images(division.target, TopAbs_SOLID);
  check_through(cells);
  TopTools_IndexedMapOfShape sheet = set_of(division.images(division.tool, TopAbs_FACE));
  require(has_any(compound_of(cells), sheet), NOT_THROUGH);
  keep_if(cells, [&](const TopoDS_Shape &cell) {
    bool sides[2] = {false, false};
    for (const TopoDS_Shape &face : all_of(cell, TopAbs_FACE))
      if (int found = sheet.FindIndex(face)) sides[sheet(found).Orientation() == face.Orientation()] = true;
    require(!sides[0] || !sides[1], NOT_THROUGH);
    return (sides[0] || sides[1] ? sides[1] : is_behind(spot_of(all_of(cell, TopAbs_FACE)[0]).point, division.tool)) == behind;
  });
  return cells;
}

}  // namespace

Outcome combine_sheets(Boolean operation, const Shape &target, const Shape &tool) {
  Division division(target, tool);
  bool behind = operation == Boolean::Intersect;
  if (counts(target).solids > 0 && operation != Boolean::Unite) return division.outcome(assembled(skin(cells_beside_sheet(division, behind))), false);
  Faces kept = side_of(division, target, tool, behind);
  if (operation == Boolean::Unite || (behind && counts(tool).solids == 0)) {
    Faces more = side_of(division, tool, target, behind), both = division.images(target, TopAbs_FACE);
    TopTools_IndexedMapOfShape theirs = set_of(division.images(tool, TopAbs_FACE));
    // Faces that lie back to back are inside the union.
    keep_if(both, [&](const TopoDS_Shape &face) { return theirs.Contains(face) && theirs(theirs.FindIndex(face)).IsEqual(face); });
    for (const Faces &list : {more, both}) kept.insert(kept.end(), list.begin(), list.end());
    TopTools_MapOfShape seen;
    keep_if(kept, [&](const TopoDS_Shape &face) { return seen.Add(face); });
  }
  return division.outcome(assembled(kept), operation == Boolean::Unite);
}

Outcome trim(const Shape &target, const Shape &tool, bool behind) {
  Division division(target, tool);
  Faces kept = side_of(division, target, tool, behind);
  require(!kept.empty(), "nothing would be left of the body");
  require(kept.size() < division.images(target, TopAbs_FACE).size(), "the tool takes nothing away");
  return division.outcome(assembled(kept), false);
}

Outcome combine_at(Boolean operation, const Shape &target, const Shape &tool, const Choice &choice) {
  Division division(target, tool);
  Faces seeds = faces_at(target, {choice.on_target.data(), choice.on_target.size()});
  for (uint32_t face : choice.on_tool) seeds.push_back(tool.at({Dimension::Face, face}));
  TopTools_IndexedMapOfShape wanted = set_of(division.images(seeds));
  TopTools_IndexedMapOfShape open = set_of(division.images(faces_at(tool, {choice.beyond.data(), choice.beyond.size()})));
  Faces kept = division.images(target, TopAbs_SOLID), chosen = division.images(tool, TopAbs_SOLID);
  TopTools_IndexedMapOfShape in_target = set_of(kept);
  bool takes_common = !kept.empty() && operation != Boolean::Unite;
  keep_if(chosen, [&](const TopoDS_Shape &cell) { return in_target.Contains(cell) == takes_common && has_any(cell, wanted); });
  size_t seeded = chosen.size();
  keep_if(chosen, [&](const TopoDS_Shape &cell) { return !has_any(cell, open); });
  require(seeded > 0, "the tool does not meet the body at these faces");
  require(kept.empty() ? chosen.size() == seeded : !chosen.empty(), "it does not end on the body everywhere");
  TopTools_IndexedMapOfShape taken = set_of(chosen);
  keep_if(kept, [&](const TopoDS_Shape &cell) { return operation != Boolean::Intersect && !taken.Contains(cell); });
  if (operation != Boolean::Cut) kept.insert(kept.end(), chosen.begin(), chosen.end());
  return division.outcome(assembled(skin(kept)), true);
}

Outcome split(const Shape &target, const Shape &tool) {
  Division division(target, tool);
  Faces cells = division.images(target, TopAbs_SOLID), sheet = division.images(all_of(target.whole, TopAbs_FACE, TopAbs_SOLID));
  check_through(cells);
  if (counts(target).solids > 0)
    require(cells.size() > counts(target).solids, NOT_THROUGH);
  else
    require(int(sheet.size()) > faces(target).Extent(), NOT_THROUGH);
  if (!sheet.empty()) cells.push_back(assembled(sheet));
  for (const TopoDS_Shape &curve : division.images(all_of(target.whole, TopAbs_EDGE, TopAbs_FACE))) cells.push_back(curve);
  return division.outcome(compound_of(cells), false);
}

Outcome attach(const Shape &target, const Shape &tool) {
  Division division(target, tool);
  const TopoDS_Shape &fused = division.fuse.Shape();
  Faces all, sheet = all_of(fused, TopAbs_FACE, TopAbs_SOLID);
  TopTools_MapOfShape seen;
  auto is_new = [&](const TopoDS_Shape &part) { return !seen.Contains(part) && (TopExp::MapShapes(part, seen), true); };
  for (const TopoDS_Shape &cell : all_of(fused, TopAbs_SOLID))
    if (is_new(cell)) all.push_back(cell);
  keep_if(sheet, is_new);
  if (!sheet.empty()) all.push_back(assembled(sheet));
  for (const TopoDS_Shape &curve : all_of(fused, TopAbs_EDGE, TopAbs_FACE))
    if (is_new(curve)) all.push_back(curve);
  return division.outcome(compound_of(all), false);
}

Outcome keep_pieces(const Shape &shape, rust::Slice<const uint32_t> chosen, bool cells, bool discard) {
  TopTools_IndexedMapOfShape wanted = set_of(faces_at(shape, chosen));
  TopTools_IndexedDataMapOfShapeListOfShape faces_of;
  TopExp::MapShapesAndUniqueAncestors(shape.whole, TopAbs_EDGE, TopAbs_FACE, faces_of);
  Faces solids = cells ? all_of(shape.whole, TopAbs_SOLID) : Faces(), loose, kept;
  TopTools_IndexedMapOfShape taken = set_of(all_of(compound_of(solids), TopAbs_FACE));
  for (int f = 1; f <= faces(shape).Extent(); f++)
    if (!taken.Contains(faces(shape)(f))) loose.push_back(faces(shape)(f).Oriented(std::min(faces(shape)(f).Orientation(), TopAbs_REVERSED)));
  for (const Faces &patch : patches(loose, [&](const TopoDS_Shape &edge) { return faces_of.FindFromKey(edge).Extent() > 2; }))
    if (has_any(compound_of(patch), wanted) != discard) kept.insert(kept.end(), patch.begin(), patch.end());
  keep_if(solids, [&](const TopoDS_Shape &cell) { return has_any(cell, wanted) != discard; });
  Faces parts = discard ? all_of(shape.whole, TopAbs_EDGE, TopAbs_FACE) : Faces();
  for (const Faces &list : {skin(solids), kept})
    if (!list.empty()) parts.push_back(assembled(list));
  require(!parts.empty(), "nothing would be left of the body");
  Outcome outcome = outcome_of(compound_of(parts));
  check_sound(*outcome.shape);
  return tidied(std::move(outcome), {&shape}, BRepTools_History());
}

}  // namespace keryx

// Booleans, blends and transforms.
#include <BRepAlgoAPI_BooleanOperation.hxx>
#include <BRepBuilderAPI_Copy.hxx>
#include <BRepBuilderAPI_Transform.hxx>
#include <BRepFilletAPI_MakeChamfer.hxx>
#include <BRepFilletAPI_MakeFillet.hxx>
#include <ShapeUpgrade_UnifySameDomain.hxx>
#include <TopTools_MapOfShape.hxx>

#include "support.h"

namespace keryx {

// Makes one face of those that a union left side by side on one surface. The rest of the body stays as it was.
static std::optional<Outcome> merged(const TopoDS_Shape &united, Inputs inputs, const BRepTools_History &so_far) try {
  BRepBuilderAPI_Copy copier(united, false);
  TopTools_MapOfShape touched;
  for (TopExp_Explorer face(united, TopAbs_FACE); face.More(); face.Next()) {
    auto had = [&](const Shape *input) { return faces(*input).Contains(face.Current()); };
    if (std::none_of(inputs.begin(), inputs.end(), had)) TopExp::MapShapes(face.Current(), touched);
  }
  ShapeUpgrade_UnifySameDomain merger(copier.Shape(), true, true, false);
  for (TopAbs_ShapeEnum type : {TopAbs_EDGE, TopAbs_VERTEX}) {
    for (TopExp_Explorer sub(united, type); sub.More(); sub.Next()) {
      auto has = [&](const Shape *input) { return input->find(sub.Current()).has_value(); };
      bool old = std::any_of(inputs.begin(), inputs.end(), has);
      if (old && !touched.Contains(sub.Current())) merger.KeepShape(copier.ModifiedShape(sub.Current()));
    }
  }
  merger.Build();
  Outcome outcome = outcome_of(merger.Shape());
  Shape before(united);
  if (edges(*outcome.shape).Extent() == edges(before).Extent()) return std::nullopt;
  check_solid(*outcome.shape);
  if (std::abs(outcome.shape->rough_volume() / before.rough_volume() - 1) > 1e-5) return std::nullopt;
  BRepTools_History history;
  history.Merge(so_far);
  history.Merge(list_of(united), copier);
  history.Merge(merger.History());
  add_descents(outcome, inputs, history);
  return outcome;
} catch (...) {
  // The union is right without it.
  return std::nullopt;
}

// The kernel can lose or invert an operand and still report success.
static void check_volume(Boolean operation, double target, double tool, double result) {
  double least = operation == Boolean::Unite ? std::max(target, tool) : operation == Boolean::Cut ? target - tool : 0;
  double most = operation == Boolean::Unite ? target + tool : operation == Boolean::Cut ? target : std::min(target, tool);
  double slack = 0.005 * most;
  require(result > least - slack && result < most + slack, "the kernel's result has an impossible volume");
}

Outcome combine(Boolean operation, const Shape &target, const Shape &tool) {
  BRepAlgoAPI_BooleanOperation boolean;
  boolean.SetOperation(operation == Boolean::Unite ? BOPAlgo_FUSE : operation == Boolean::Cut ? BOPAlgo_CUT : BOPAlgo_COMMON);
  boolean.SetArguments(list_of(target.whole));
  boolean.SetTools(list_of(tool.whole));
  boolean.SetNonDestructive(true);
  boolean.SetRunParallel(true);
  boolean.SetCheckInverted(false);
  boolean.Build();
  require(boolean.IsDone() && !boolean.HasErrors(), "the kernel cannot intersect these bodies");
  Outcome outcome = outcome_of(boolean.Shape());
  if (faces(*outcome.shape).IsEmpty()) return outcome;
  check_changed_solid(*outcome.shape, target);
  check_volume(operation, target.rough_volume(), tool.rough_volume(), outcome.shape->rough_volume());
  if (operation == Boolean::Unite)
    if (auto tidy = merged(boolean.Shape(), {&target, &tool}, *boolean.History())) return std::move(*tidy);
  add_descents(outcome, {&target, &tool}, *boolean.History());
  return outcome;
}

// A blend keeps only the shells that it worked on, and so would fill a casting's cavities without a word.
static TopoDS_Shape with_all_shells(const TopoDS_Shape &input, const TopoDS_Shape &blended, const BRepTools_History &history) {
  TopTools_IndexedDataMapOfShapeListOfShape shells_of;
  TopExp::MapShapesAndAncestors(blended, TopAbs_FACE, TopAbs_SHELL, shells_of);
  TopoDS_Compound solids = empty_compound();
  for (TopExp_Explorer solid(input, TopAbs_SOLID); solid.More(); solid.Next()) {
    TopTools_IndexedMapOfShape shells;
    for (TopExp_Explorer shell(solid.Current(), TopAbs_SHELL); shell.More(); shell.Next()) {
      int before = shells.Extent();
      for (TopExp_Explorer face(shell.Current(), TopAbs_FACE); face.More(); face.Next()) {
        TopTools_ListOfShape heirs = history.Modified(face.Current());
        heirs.Append(face.Current());
        for (const TopoDS_Shape &heir : heirs)
          if (const TopTools_ListOfShape *found = shells_of.Seek(heir); found && !found->IsEmpty()) shells.Add(found->First());
      }
      if (shells.Extent() == before) shells.Add(shell.Current());
    }
    TopoDS_Solid whole;
    BRep_Builder().MakeSolid(whole);
    for (int n = 1; n <= shells.Extent(); n++) BRep_Builder().Add(whole, shells(n));
    BRep_Builder().Add(solids, whole);
  }
  return solids;
}

template <typename Blend>
static Outcome blend(const Shape &shape, rust::Slice<const uint32_t> chosen, double size) {
  // Blending changes the tolerances and curves of its input, even when it fails.
  Shape copy(BRepBuilderAPI_Copy(shape.whole, false).Shape());
  Blend blender(copy.whole);
  for (uint32_t index : chosen) {
    const TopoDS_Edge &edge = TopoDS::Edge(copy.at({Dimension::Edge, index}));
    if (blender.Contour(edge) == 0) blender.Add(size, edge);
  }
  if (blender.NbContours() == 0) return {};
  blender.Build();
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
  check_solid(*outcome.shape);
  check_shells_nest(outcome.shape->whole, copy);
  add_descents(outcome, {&copy}, history);
  check_no_face_lost(outcome, copy);
  check_no_crossing(outcome);
  return outcome;
}

Outcome fillet(const Shape &shape, rust::Slice<const uint32_t> edges, double radius) {
  return blend<BRepFilletAPI_MakeFillet>(shape, edges, radius);
}

Outcome chamfer(const Shape &shape, rust::Slice<const uint32_t> edges, double distance) {
  return blend<BRepFilletAPI_MakeChamfer>(shape, edges, distance);
}

Outcome transform(const Shape &shape, const Columns &columns) {
  BRepBuilderAPI_Transform mover(shape.whole, to_transform(columns), true);
  Outcome outcome = outcome_of(mover.Shape());
  add_descents(outcome, {&shape}, BRepTools_History(list_of(shape.whole), mover));
  return outcome;
}

}  // namespace keryx

// Booleans of solids, and transforms.
#include <BRepAlgoAPI_BooleanOperation.hxx>
#include <BRepBuilderAPI_Transform.hxx>

#include "support.h"

namespace keryx {

// The kernel can lose or invert an operand and still report success.
static void check_volume(Boolean operation, double target, const Shape &tools, double result) {
  double tool = tools.rough_volume(), one_tool = tool / counts(tools).solids;
  double least = operation == Boolean::Unite ? std::max(target, one_tool) : operation == Boolean::Cut ? target - tool : 0;
  double most = operation == Boolean::Unite ? target + tool : operation == Boolean::Cut ? target : std::min(target, tool);
  double slack = 0.005 * most;
  require(result > least - slack && result < most + slack, "the kernel's result has an impossible volume");
}

Outcome combine(Boolean operation, const Shape &target, const Shape &tool) {
  BRepAlgoAPI_BooleanOperation boolean;
  boolean.SetOperation(operation == Boolean::Unite ? BOPAlgo_FUSE : operation == Boolean::Cut ? BOPAlgo_CUT : BOPAlgo_COMMON);
  boolean.SetArguments(list_of(target.whole));
  boolean.SetTools(operands_of(tool));
  boolean.SetNonDestructive(true);
  boolean.SetRunParallel(true);
  boolean.SetCheckInverted(false);
  boolean.Build();
  require(boolean.IsDone() && !boolean.HasErrors(), "the kernel cannot intersect these bodies");
  Outcome outcome = outcome_of(boolean.Shape());
  if (faces(*outcome.shape).IsEmpty()) return outcome;
  check_changed_solid(*outcome.shape, target);
  check_volume(operation, target.rough_volume(), tool, outcome.shape->rough_volume());
  if (operation == Boolean::Unite) return tidied(std::move(outcome), {&target, &tool}, *boolean.History());
  add_descents(outcome, {&target, &tool}, *boolean.History());
  return outcome;
}

std::unique_ptr<Batch> new_batch() { return std::make_unique<Batch>(); }

// The job has its own record of what is known of each shape, since that is written as it runs.
void Batch::add(Boolean operation, const Shape &target, const Shape &tool) {
  jobs.push_back([=] { return combine(operation, target, tool); });
}

void Batch::run() {
  in_parallel(jobs.size(), [&](size_t at) {
    auto outcome = std::make_shared<Outcome>(jobs[at]());
    jobs[at] = [outcome] { return std::move(*outcome); };
  });
}

Outcome Batch::take(size_t at) { return jobs.at(at)(); }

std::unique_ptr<Shape> copies(const Shape &shape, rust::Slice<const double> places) {
  Faces all;
  for (size_t at = 0; at + 12 <= places.size(); at += 12) {
    Columns columns;
    std::copy_n(places.data() + at, 12, columns.begin());
    all.push_back(BRepBuilderAPI_Transform(shape.whole, to_transform(columns), true).Shape());
  }
  return std::make_unique<Shape>(unwrapped(compound_of(all)));
}

Outcome transform(const Shape &shape, const Columns &columns) {
  BRepBuilderAPI_Transform mover(shape.whole, to_transform(columns), true);
  Outcome outcome = outcome_of(mover.Shape());
  add_descents(outcome, {&shape}, BRepTools_History(list_of(shape.whole), mover));
  return outcome;
}

}  // namespace keryx

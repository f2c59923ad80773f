// Booleans of solids. Each result is examined, and one that fails is made again with wider gaps closed.
#include <BRepAdaptor_Surface.hxx>
#include <BRepAlgoAPI_BooleanOperation.hxx>
#include <BRepClass3d_SolidClassifier.hxx>
#include <BRepTools.hxx>
#include <BRepTopAdaptor_FClass2d.hxx>
#include <list>

#include "face_bridge.h"
#include "support.h"

namespace keryx {

// The kernel can lose or invert an operand and still report success.
static void check_volume(Boolean operation, double target, const Shape &tools, double result) {
  double tool = tools.rough_volume(), one_tool = tool / counts(tools).solids;
  double least = operation == Boolean::Unite ? std::max(target, one_tool) : operation == Boolean::Cut ? target - tool : 0;
  double most = operation == Boolean::Unite ? target + tool : operation == Boolean::Cut ? target : std::min(target, tool);
  double slack = 0.005 * most;
  require(result >= least - slack && result <= most + slack, "the kernel's result has an impossible volume");
}

namespace {

const size_t PROBES = 48;

// Whether points are in a shape's solids. One on a face is neither in nor out.
class Classifier {
 public:
  explicit Classifier(const TopoDS_Shape &shape) {
    for (const TopoDS_Shape &solid : all_of(shape, TopAbs_SOLID)) solids.emplace_back(solid), boxes.push_back(box_of(solid));
  }

  TopAbs_State state(const gp_Pnt &point) {
    TopAbs_State found = TopAbs_OUT;
    auto box = boxes.begin();
    for (BRepClass3d_SolidClassifier &solid : solids) {
      if ((box++)->IsOut(point)) continue;
      solid.Perform(point, 1e-7);
      if (solid.State() == TopAbs_IN) return TopAbs_IN;
      if (solid.State() != TopAbs_OUT) found = TopAbs_ON;
    }
    return found;
  }

 private:
  std::list<BRepClass3d_SolidClassifier> solids;
  std::vector<Bnd_Box> boxes;
};

// Points a little behind a tool's faces, spread by the R2 sequence.
std::vector<gp_Pnt> probes_in(const Shape &tool) {
  Faces all = all_of(tool.whole, TopAbs_FACE);
  std::vector<gp_Pnt> probes;
  for (size_t index = 0; index < PROBES; index++) {
    const TopoDS_Face &face = TopoDS::Face(all[index * all.size() / PROBES]);
    double u1, u2, v1, v2;
    BRepTools::UVBounds(face, u1, u2, v1, v2);
    gp_Pnt2d uv(u1 + (u2 - u1) * std::fmod(0.5 + 0.7548776662 * index, 1), v1 + (v2 - v1) * std::fmod(0.5 + 0.5698402910 * index, 1));
    if (BRepTopAdaptor_FClass2d(face, 1e-7).Perform(uv) != TopAbs_IN) continue;
    Spot spot = spot_at(face, uv);
    probes.push_back(spot.point.Translated(spot.normal * (-20 * APPROXIMATION - 2 * BRep_Tool::Tolerance(face))));
  }
  return probes;
}

bool is_near(double volume, double other) { return std::abs(volume - other) <= 1e-6 * other; }

// Point membership: what is in the tool is gone after a cut, there after a union, and in an intersection if the target has it.
void check_tool_took_effect(Boolean operation, const Shape &target, const Shape &tool, const Shape &result) {
  Classifier in_target(target.whole), in_tool(tool.whole), in_result(result.whole);
  // Nor can a union have the volume of both if they overlap.
  bool are_side_by_side = operation == Boolean::Unite && is_near(result.rough_volume(), target.rough_volume() + tool.rough_volume());
  int misplaced = 0;
  for (const gp_Pnt &probe : probes_in(tool)) {
    bool is_wrong = in_result.state(probe) == (operation == Boolean::Cut ? TopAbs_IN : TopAbs_OUT);
    if (operation == Boolean::Intersect) is_wrong = is_wrong && in_target.state(probe) == TopAbs_IN;
    if (are_side_by_side) is_wrong = is_wrong || in_target.state(probe) == TopAbs_IN;
    if (!is_wrong) continue;
    // The classifier too errs now and then.
    if (in_tool.state(probe) == TopAbs_IN) require(++misplaced < 2, "the kernel cannot intersect these bodies");
  }
}

bool is_polyhedron(const Shape &shape) {
  for (int number = 1; number <= faces(shape).Extent(); number++)
    if (BRepAdaptor_Surface(TopoDS::Face(faces(shape)(number)), false).GetType() != GeomAbs_Plane) return false;
  return true;
}

// Whether a result is what it would be if the faces of the bodies had been taken not to cross.
bool is_as_if_uncrossed(const Shape &target, const Shape &tool, const Shape &result) {
  double volume = result.rough_volume();
  bool has_both = counts(result).solids > counts(target).solids && is_near(volume, target.rough_volume() + tool.rough_volume());
  return has_both || volume == 0 || is_near(volume, target.rough_volume()) || is_near(volume, tool.rough_volume());
}

Outcome combine_with(double fuzzy_value, Boolean operation, const Shape &target, const Shape &tool, bool merges_faces) {
  BRepAlgoAPI_BooleanOperation boolean;
  boolean.SetOperation(operation == Boolean::Unite ? BOPAlgo_FUSE : operation == Boolean::Cut ? BOPAlgo_CUT : BOPAlgo_COMMON);
  boolean.SetArguments(list_of(target.whole));
  boolean.SetTools(operands_of(tool));
  boolean.SetNonDestructive(true);
  boolean.SetRunParallel(true);
  boolean.SetCheckInverted(false);
  boolean.SetFuzzyValue(fuzzy_value);
  boolean.Build();
  require(boolean.IsDone() && !boolean.HasErrors(), "the kernel cannot intersect these bodies");
  Outcome outcome = outcome_of(boolean.Shape());
  const Shape &result = *outcome.shape;
  if (!faces(result).IsEmpty()) check_changed_solid(result, target);
  check_volume(operation, target.rough_volume(), tool, result.rough_volume());
  // Flat faces cross exactly, and most bodies that merely touch have no others.
  bool is_doubtful = is_as_if_uncrossed(target, tool, result) && !(is_polyhedron(tool) && is_polyhedron(target));
  if (is_doubtful || boolean.HasWarnings()) check_tool_took_effect(operation, target, tool, result);
  if (faces(result).IsEmpty()) return outcome;
  if (merges_faces) return tidied(std::move(outcome), {&target, &tool}, *boolean.History());
  add_descents(outcome, {&target, &tool}, *boolean.History());
  return outcome;
}

Outcome first_that_works(Boolean operation, const Shape &target, const Shape &tool, bool merges_faces) {
  std::exception_ptr first_failure;
  for (double fuzzy_value : FUZZY_VALUES) {
    if (first_failure && !allows_fuzzy_value(fuzzy_value, target, tool)) break;
    try {
      return combine_with(fuzzy_value, operation, target, tool, merges_faces);
    } catch (...) {
      if (!first_failure) first_failure = std::current_exception();
    }
  }
  std::rethrow_exception(first_failure);
}

}  // namespace

Outcome combine(Boolean operation, const Shape &target, const Shape &tool) { return first_that_works(operation, target, tool, operation == Boolean::Unite); }

Outcome combine_locally(bool adds, const Shape &target, const Shape &tool) {
  Shape trusted = target;
  trusted.valid = true;
  Outcome outcome = first_that_works(adds ? Boolean::Unite : Boolean::Cut, trusted, tool, true);
  if (!target.valid.value_or(false)) outcome.shape->valid.reset();
  return outcome;
}

bool allows_fuzzy_value(double fuzzy_value, const Shape &target, const Shape &tool) {
  double smaller = std::sqrt(std::min(box_of(target.whole).SquareExtent(), box_of(tool.whole).SquareExtent()));
  return fuzzy_value <= smaller / 1000 && is_valid(target) && is_valid(tool);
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

}  // namespace keryx

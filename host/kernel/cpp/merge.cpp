// Making one face of those that an operation has left side by side on one surface.
#include <BRepAdaptor_Surface.hxx>
#include <BRep_CurveRepresentation.hxx>
#include <BRep_TEdge.hxx>
#include <ShapeUpgrade_UnifySameDomain.hxx>

#include "support.h"

namespace keryx {

namespace {

// No Standard_Failure, so that the kernel does not catch it.
struct EndlessLoop {};

// The merger cannot be cancelled, and walks round a border forever if it misses the next edge. Each step looks up an
// edge's curve on its face, and each lookup asks this first. Counting them, unlike a clock, ends the same way on any machine.
class LookupCounter : public BRep_CurveRepresentation {
 public:
  explicit LookupCounter(double budget) : BRep_CurveRepresentation(TopLoc_Location()), left(budget) {}
  using BRep_CurveRepresentation::IsCurveOnSurface;
  Standard_Boolean IsCurveOnSurface(const Handle(Geom_Surface) &, const TopLoc_Location &) const override {
    if (--left < 0) throw EndlessLoop{};
    return false;
  }
  Handle(BRep_CurveRepresentation) Copy() const override { return new LookupCounter(left); }

 private:
  mutable double left;
};

auto &representations_of(const TopoDS_Shape &edge) { return static_cast<BRep_TEdge *>(edge.TShape().get())->ChangeCurves(); }

void build_or_give_up(ShapeUpgrade_UnifySameDomain &merger, const Shape &copy) {
  double count = edges(copy).Extent();
  Handle(BRep_CurveRepresentation) counter = new LookupCounter(2e6 + 1e3 * count + 20 * count * count);
  for (const TopoDS_Shape &edge : all_of(copy.whole, TopAbs_EDGE))
    if (!representations_of(edge).Contains(counter)) representations_of(edge).Prepend(counter);
  merger.Build();
  for (int number = 1; number <= edges(copy).Extent(); number++) representations_of(edges(copy)(number)).Remove(counter);
}

enum class Scope { AllFaces, FlatFaces };

// Gives nothing if there was nothing to merge. The rest of the body stays as it was.
std::optional<Outcome> merged(const Shape &before, Inputs inputs, const BRepTools_History &so_far, Scope scope) {
  TopTools_MapOfShape touched, kept;
  for (int number = 1; number <= faces(before).Extent(); number++) {
    const TopoDS_Face &face = TopoDS::Face(faces(before)(number));
    auto had = [&](const Shape *input) { return inputs.size() > 1 && faces(*input).Contains(face); };
    if (std::none_of(inputs.begin(), inputs.end(), had)) TopExp::MapShapes(face, touched);
    if (scope == Scope::FlatFaces && BRepAdaptor_Surface(face, false).GetType() != GeomAbs_Plane) TopExp::MapShapes(face, kept);
  }
  BRepBuilderAPI_Copy copier(before.whole, false);
  ShapeUpgrade_UnifySameDomain merger(copier.Shape(), true, true, false);
  for (int dimension : {0, 1})
    for (int number = 1; number <= before.subs[dimension].Extent(); number++) {
      const TopoDS_Shape &sub = before.subs[dimension](number);
      if (!touched.Contains(sub) || kept.Contains(sub)) merger.KeepShape(copier.ModifiedShape(sub));
    }
  build_or_give_up(merger, Shape(copier.Shape()));
  Outcome outcome = outcome_of(merger.Shape());
  if (edges(*outcome.shape).Extent() == edges(before).Extent()) return std::nullopt;
  check_sound(*outcome.shape);
  if (std::abs(outcome.shape->rough_volume() - before.rough_volume()) > 1e-5 * before.rough_volume()) return std::nullopt;
  BRepTools_History history;
  history.Merge(so_far);
  history.Merge(list_of(before.whole), copier);
  history.Merge(merger.History());
  add_descents(outcome, inputs, history);
  return outcome;
}

}  // namespace

Outcome tidied(Outcome outcome, Inputs inputs, const BRepTools_History &history) {
  for (Scope scope : {Scope::AllFaces, Scope::FlatFaces}) {
    try {
      if (auto tidy = merged(*outcome.shape, inputs, history, scope)) return std::move(*tidy);
    } catch (const EndlessLoop &) {
      continue;
    } catch (...) {
      // The result is right without it.
    }
    break;
  }
  add_descents(outcome, inputs, history);
  return outcome;
}

}  // namespace keryx

// Moved copies of shapes.
#include <BRepBuilderAPI_GTransform.hxx>
#include <BRepBuilderAPI_Transform.hxx>

#include "form_bridge.h"
#include "support.h"

namespace keryx {

std::unique_ptr<Shape> copies(const Shape &shape, rust::Slice<const double> places) {
  Faces all;
  for (size_t at = 0; at + 12 <= places.size(); at += 12) {
    Columns columns;
    std::copy_n(places.data() + at, 12, columns.begin());
    all.push_back(BRepBuilderAPI_Transform(shape.whole, to_transform(columns), true).Shape());
  }
  return std::make_unique<Shape>(unwrapped(compound_of(all)));
}

Outcome stretched(const Shape &shape, const Columns &columns) {
  gp_GTrsf map;
  for (int column = 0; column < 4; column++)
    for (int row = 0; row < 3; row++) map.SetValue(row + 1, column + 1, columns[3 * column + row]);
  Shape copy = shape.copy();
  BRepBuilderAPI_GTransform stretcher(copy.whole, map, true);
  Outcome outcome = outcome_of(stretcher.Shape());
  check_sound(*outcome.shape);
  // The copy has its parts in the same order.
  for (int dimension = 0; dimension < 3; dimension++) {
    require(outcome.shape->subs[dimension].Extent() == copy.subs[dimension].Extent(), "the result would not be valid");
    for (uint32_t index = 0; index < uint32_t(copy.subs[dimension].Extent()); index++) outcome.descents.push_back({0, {Dimension(dimension), index}, {Dimension(dimension), index}, false});
  }
  return outcome;
}

Outcome transform(const Shape &shape, const Columns &columns) {
  BRepBuilderAPI_Transform mover(shape.whole, to_transform(columns), true);
  Outcome outcome = outcome_of(mover.Shape());
  add_descents(outcome, {&shape}, BRepTools_History(list_of(shape.whole), mover));
  return outcome;
}

}  // namespace keryx

// Moved copies of shapes.
#include <BRepBuilderAPI_Transform.hxx>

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

Outcome transform(const Shape &shape, const Columns &columns) {
  BRepBuilderAPI_Transform mover(shape.whole, to_transform(columns), true);
  Outcome outcome = outcome_of(mover.Shape());
  add_descents(outcome, {&shape}, BRepTools_History(list_of(shape.whole), mover));
  return outcome;
}

}  // namespace keryx

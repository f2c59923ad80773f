// Intersections, projections and offsets. All but the first alter their inputs, and so work on copies.
#include <BRepAlgoAPI_Section.hxx>
#include <BRepBuilderAPI_Copy.hxx>
#include <BRepBuilderAPI_Transform.hxx>
#include <BRepLib.hxx>
#include <BRepOffsetAPI_MakeOffset.hxx>
#include <BRepOffsetAPI_MakeOffsetShape.hxx>
#include <BRepPrimAPI_MakePrism.hxx>

#include "support.h"

namespace keryx {

Outcome section(const Shape &first, const Shape &second) {
  BRepAlgoAPI_Section cut(first.whole, second.whole, false);
  cut.Approximation(true);
  cut.SetNonDestructive(true);
  cut.Build();
  require(cut.IsDone() && !cut.HasErrors(), "the kernel cannot intersect these bodies");
  Outcome outcome = outcome_of(cut.Shape());
  add_descents(outcome, {&first, &second}, *cut.History());
  return outcome;
}

Outcome curtain(const Shape &curves, const Triple &start, const Triple &travel) {
  gp_Trsf back;
  back.SetTranslation(gp_Vec(xyz(start)));
  Shape copy(BRepBuilderAPI_Transform(curves.whole, back, true).Shape());
  BRepPrimAPI_MakePrism prism(copy.whole, gp_Vec(xyz(travel)));
  return grown(prism.Shape(), copy, prism);
}

Outcome offset_curve(const Shape &curve, double distance) {
  Shape copy(BRepBuilderAPI_Copy(curve.whole).Shape());
  BRepOffsetAPI_MakeOffset offset(TopoDS::Wire(copy.whole), GeomAbs_Arc, !BRep_Tool::IsClosed(copy.whole));
  offset.Perform(distance);
  require(offset.IsDone(), "the kernel made nothing");
  BRepLib::BuildCurves3d(offset.Shape());
  return grown(offset.Shape(), copy, offset);
}

Outcome offset_faces(const Shape &shape, double distance) {
  Shape copy(BRepBuilderAPI_Copy(shape.whole).Shape());
  BRepOffsetAPI_MakeOffsetShape offset;
  offset.PerformByJoin(copy.whole, distance, 1e-7);
  require(offset.IsDone() && !offset.Shape().IsNull(), "the kernel made nothing");
  TopoDS_Shape result = offset.Shape();
  // An inward offset of a solid comes back as its shell.
  if (copy.whole.ShapeType() == TopAbs_SOLID && unwrapped(result).ShapeType() == TopAbs_SHELL) result = solid_of(unwrapped(result));
  Outcome outcome = grown(result, copy, offset);
  if (counts(copy).solids > 0) check_solid(*outcome.shape);
  require(is_valid(*outcome.shape), "the result would not be valid");
  return outcome;
}

}  // namespace keryx

#include <BRepBuilderAPI_NurbsConvert.hxx>
#include <BRepLib.hxx>
#include <IGESControl_Controller.hxx>
#include <IGESControl_Writer.hxx>
#include <Interface_Static.hxx>
#include <ShapeCustom.hxx>
#include <ShapeCustom_RestrictionParameters.hxx>
#include <ShapeUpgrade_ShapeDivideClosed.hxx>

#include "keryx-exchange/src/bridge.rs.h"

namespace keryx::exchange {

static TopoDS_Shape as_cubics(const TopoDS_Shape &shape, double tolerance) {
  Handle(ShapeCustom_RestrictionParameters) limits = new ShapeCustom_RestrictionParameters;
  limits->GMaxDegree() = 3;
  limits->GMaxSeg() = 1000;
  return ShapeCustom::BSplineRestriction(shape, tolerance, 1e-6, 3, 1000, GeomAbs_C1, GeomAbs_C1, true, true, limits);
}

rust::String write_iges(rust::Slice<const uint8_t> brep, rust::Str unit, Reduction reduction, double tolerance) {
  TopoDS_Shape shape = from_brep(brep);
  if (reduction >= Reduction::Splines) {
    // A receiver that projects the borders cannot tell the two sides of a seam apart.
    ShapeUpgrade_ShapeDivideClosed divider(shape);
    if (divider.Perform()) shape = divider.Result();
    shape = BRepBuilderAPI_NurbsConvert(shape, true).Shape();
  }
  if (reduction == Reduction::Cubics) shape = as_cubics(shape, tolerance);
  IGESControl_Controller::Init();
  Interface_Static::SetCVal("write.iges.unit", std::string(unit).c_str());
  IGESControl_Writer writer(std::string(unit).c_str(), reduction == Reduction::Solids);
  std::ostringstream text;
  if (!writer.AddShape(shape) || !writer.Write(text)) throw std::runtime_error("the shapes cannot be expressed in IGES");
  return rust::String::lossy(text.str());
}

}  // namespace keryx::exchange

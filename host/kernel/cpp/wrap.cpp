// Developing a flat profile onto a cylinder. Its parameters are an affine image of the plane's, so the curves carry over exactly.
// The far side is the same, scaled about the axis.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepFill.hxx>
#include <BRepLib.hxx>
#include <GCE2d_MakeSegment.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <Geom2d_TrimmedCurve.hxx>
#include <GeomAPI.hxx>
#include <GeomConvert.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_CylindricalSurface.hxx>
#include <Geom_Line.hxx>
#include <Geom_TrimmedCurve.hxx>

#include "canonical.h"
#include "form_bridge.h"
#include "region.h"

namespace keryx {

namespace {

// The profile's faces on one cylinder. The history has what each edge and vertex becomes.
Faces sheets_on(const Handle(Geom_Surface) &cylinder, const Region &region, const std::function<gp_Pnt2d(const gp_Pnt &)> &parameters_of, BRepTools_History &history) {
  auto course_of = [&](const TopoDS_Edge &edge) -> Handle(Geom2d_Curve) {
    double first, last;
    Handle(Geom_Curve) curve = stored_curve(edge, first, last);
    if (curve->IsKind(STANDARD_TYPE(Geom_Line))) return GCE2d_MakeSegment(parameters_of(curve->Value(first)), parameters_of(curve->Value(last))).Value().get();
    Handle(Geom_BSplineCurve) spline = GeomConvert::CurveToBSplineCurve(new Geom_TrimmedCurve(curve, first, last), Convert_QuasiAngular);
    auto course = Handle(Geom2d_BSplineCurve)::DownCast(GeomAPI::To2d(spline, region.plane));
    for (int at = 1; at <= spline->NbPoles(); at++) course->SetPole(at, parameters_of(spline->Pole(at)));
    return course.get();
  };
  Shape flat(region.whole);
  for (int number = 1; number <= flat.subs[0].Extent(); number++) {
    gp_Pnt2d uv = parameters_of(BRep_Tool::Pnt(TopoDS::Vertex(flat.subs[0](number))));
    history.AddModified(flat.subs[0](number), BRepBuilderAPI_MakeVertex(cylinder->Value(uv.X(), uv.Y())).Vertex());
  }
  auto image_of = [&](const TopoDS_Shape &sub) { return history.Modified(sub).First(); };
  for (int number = 1; number <= edges(flat).Extent(); number++) {
    TopoDS_Edge edge = TopoDS::Edge(edges(flat)(number).Oriented(TopAbs_FORWARD));
    Handle(Geom2d_Curve) course = course_of(edge);
    TopoDS_Edge bent = BRepBuilderAPI_MakeEdge(course, cylinder, TopoDS::Vertex(image_of(TopExp::FirstVertex(edge))), TopoDS::Vertex(image_of(TopExp::LastVertex(edge))),
                                               course->FirstParameter(), course->LastParameter());
    BRepLib::BuildCurve3d(bent, 1e-7, GeomAbs_C0, 9, 1000);
    history.AddModified(edge, bent);
  }
  BRep_Builder builder;
  Faces sheets;
  for (const TopoDS_Shape &face : all_of(region.whole, TopAbs_FACE)) {
    TopoDS_Face sheet;
    builder.MakeFace(sheet, cylinder, 1e-7);
    gp_Pnt origin = region.plane.Location();
    auto image_of_axis = [&](const gp_Ax1 &axis) { return gp_Vec2d(parameters_of(origin), parameters_of(origin.Translated(gp_Vec(axis.Direction())))); };
    bool is_mirrored = image_of_axis(region.plane.XAxis()).Crossed(image_of_axis(region.plane.YAxis())) < 0;
    for (const TopoDS_Shape &loop : all_of(face, TopAbs_WIRE)) {
      TopoDS_Wire wire;
      builder.MakeWire(wire);
      for (const TopoDS_Shape &edge : all_of(loop, TopAbs_EDGE)) builder.Add(wire, image_of(edge).Oriented(edge.Orientation()));
      wire.Closed(true);
      builder.Add(sheet, is_mirrored ? wire.Reversed() : wire);
    }
    BRepLib::UpdateTolerances(sheet);
    sheets.push_back(sheet);
  }
  return sheets;
}

}  // namespace

Outcome wrapped(const Shape &profile, const Triple &through, const Triple &axis, const Triple &toward, double radius, std::array<double, 2> radii) {
  Region region(profile);
  gp_Vec around = xyz(axis).Crossed(xyz(toward));
  auto parameters_of = [&](const gp_Pnt &point) {
    gp_Vec arm(xyz(through), point);
    return gp_Pnt2d(M_PI + arm.Dot(around) / radius, arm.Dot(xyz(axis)));
  };
  // The seam is at the back.
  gp_Ax3 frame(xyz(through), xyz(axis), xyz(toward).Reversed());
  std::array<BRepTools_History, 2> images;
  std::array<Faces, 2> sheets;
  for (int side : {0, 1}) sheets[side] = sheets_on(new Geom_CylindricalSurface(frame, radii[side]), region, parameters_of, images[side]);
  Faces loose = sheets[0];
  loose.insert(loose.end(), sheets[1].begin(), sheets[1].end());
  BRepTools_History history, sewing;
  for (const TopoDS_Shape &edge : all_of(region.whole, TopAbs_EDGE)) {
    auto image_on = [&](int side) { return TopoDS::Edge(BRepBuilderAPI_Copy(images[side].Modified(edge).First()).Shape()); };
    history.AddGenerated(edge, loose.emplace_back(BRepFill::Face(image_on(0), image_on(1))));
  }
  Outcome outcome = outcome_of(sewn(compound_of(loose), 1e-6, sewing));
  check_solid(*outcome.shape);
  history.Merge(sewing);
  add_descents(outcome, {&region.copy}, history);
  for (int side : {0, 1})
    for (const TopoDS_Shape &sheet : sheets[side]) add_role(outcome, sewing.Modified(sheet).IsEmpty() ? sheet : sewing.Modified(sheet).First(), side ? "end" : "start");
  return outcome;
}

}  // namespace keryx

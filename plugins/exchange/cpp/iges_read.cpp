// Surfaces, faces and solids, one at a time, from a file that has been checked and written anew.
#include <BRepBndLib.hxx>
#include <BRepBuilderAPI_Transform.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepGProp.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <GProp_GProps.hxx>
#include <GeomLProp_SLProps.hxx>
#include <Geom_BSplineSurface.hxx>
#include <IGESControl_Reader.hxx>
#include <Interface_InterfaceModel.hxx>
#include <Interface_Static.hxx>
#include <ShapeAnalysis_Surface.hxx>
#include <ShapeUpgrade_ShapeDivideContinuity.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>

#include "keryx-exchange/src/bridge.rs.h"

namespace keryx::exchange {

// In radians.
static const double CREASE = 0.02;
// The kernel's stand-in for a plane without end is far larger.
static const double LARGEST = 1e9;

std::unique_ptr<Iges> open_iges(rust::Str path, double tolerance, double scale) {
  auto iges = std::make_unique<Iges>(Iges{std::make_shared<IGESControl_Reader>(), {}, scale});
  Interface_Static::SetRVal("read.maxprecision.val", 10 * tolerance / scale);
  if (iges->reader->ReadFile(std::string(path).c_str()) != IFSelect_RetDone) throw std::runtime_error("its surfaces cannot be read");
  return iges;
}

static TopoDS_Shape result_of(const IGESControl_Reader &reader, uint32_t entity) {
  return TransferBRep::ShapeResult(reader.WS()->TransferReader()->TransientProcess(), reader.Model()->Value(int(entity) + 1));
}

TopoDS_Shape &Iges::shape(uint32_t entity) {
  auto [place, is_new] = shapes.try_emplace(entity);
  if (is_new && reader->TransferOne(int(entity) + 1)) place->second = reader->Shape(reader->NbShapes());
  // A face on this surface would take it as it is after healing, where its curves no longer fit.
  if (is_new) reader->WS()->TransferReader()->TransientProcess()->Unbind(reader->Model()->Value(int(entity) + 1));
  reader->ClearShapes();
  if (place->second.IsNull()) throw std::runtime_error("the kernel cannot build it");
  return place->second;
}

Transferred Iges::transfer(uint32_t entity) {
  const TopoDS_Shape &made = shape(entity);
  TopTools_IndexedMapOfShape faces;
  TopExp::MapShapes(made, TopAbs_FACE, faces);
  Bnd_Box box;
  BRepBndLib::Add(made, box, false);
  if (faces.IsEmpty() || box.IsVoid()) throw std::runtime_error("the kernel cannot build it");
  box.SetGap(0);
  if (box.IsOpen() || !(box.SquareExtent() < LARGEST * LARGEST)) throw std::runtime_error("it has no end");
  GProp_GProps properties;
  BRepGProp::SurfaceProperties(made, properties);
  TopExp_Explorer vertex(made, TopAbs_VERTEX);
  gp_XYZ point = (vertex.More() ? BRep_Tool::Pnt(TopoDS::Vertex(vertex.Current())) : properties.CentreOfMass()).XYZ() * scale;
  // The host examines solids.
  bool valid = faces.Extent() > 1 || BRepCheck_Analyzer(made).IsValid();
  return {uint32_t(faces.Extent()), valid, properties.Mass() * scale * scale, std::sqrt(box.SquareExtent()) * scale, {point.X(), point.Y(), point.Z()}};
}

double Iges::distance(uint32_t entity, rust::Slice<const double> points) {
  TopExp_Explorer face(shape(entity), TopAbs_FACE);
  if (!face.More()) return 0;
  ShapeAnalysis_Surface surface(BRep_Tool::Surface(TopoDS::Face(face.Current())));
  double farthest = 0;
  for (size_t at = 0; at + 2 < points.size(); at += 3) {
    gp_Pnt point(gp_XYZ(points[at], points[at + 1], points[at + 2]) / scale);
    farthest = std::max(farthest, surface.Value(surface.ValueOfUV(point, 1e-7)).Distance(point));
  }
  return farthest * scale;
}

static bool has_crease(const Handle(Geom_BSplineSurface) & surface) {
  double bounds[4];
  surface->Bounds(bounds[0], bounds[1], bounds[2], bounds[3]);
  for (int v : {0, 1}) {
    double hair = 1e-6 * (bounds[2 * v + 1] - bounds[2 * v]);
    for (int i = 2; i < (v ? surface->NbVKnots() : surface->NbUKnots()); i++) {
      if (v ? surface->VMultiplicity(i) < surface->VDegree() : surface->UMultiplicity(i) < surface->UDegree()) continue;
      for (double share : {0.2, 0.5, 0.8}) {
        double across = bounds[2 - 2 * v] + share * (bounds[3 - 2 * v] - bounds[2 - 2 * v]), knot = v ? surface->VKnot(i) : surface->UKnot(i);
        auto at = [&](double own) { return GeomLProp_SLProps(surface, v ? across : own, v ? own : across, 1, 1e-9); };
        GeomLProp_SLProps before = at(knot - hair), after = at(knot + hair);
        if (before.IsNormalDefined() && after.IsNormalDefined() && before.Normal().Angle(after.Normal()) > CREASE) return true;
      }
    }
  }
  return false;
}

uint32_t Iges::split_creases(uint32_t entity) {
  TopoDS_Shape &made = shape(entity);
  if (made.ShapeType() != TopAbs_FACE) return 1;
  auto spline = Handle(Geom_BSplineSurface)::DownCast(BRep_Tool::Surface(TopoDS::Face(made)));
  if (spline.IsNull() || !has_crease(spline)) return 1;
  ShapeUpgrade_ShapeDivideContinuity divider(made);
  divider.SetSurfaceCriterion(GeomAbs_C1);
  divider.SetBoundaryCriterion(GeomAbs_C0);
  divider.SetPCurveCriterion(GeomAbs_C0);
  if (!divider.Perform() || !BRepCheck_Analyzer(divider.Result()).IsValid()) return 1;
  TopTools_IndexedMapOfShape faces;
  TopExp::MapShapes(made = divider.Result(), TopAbs_FACE, faces);
  return faces.Extent();
}

Lump Iges::gather(rust::Slice<const uint32_t> entities, rust::Slice<const uint32_t> painted) const {
  TopoDS_Compound all;
  BRep_Builder().MakeCompound(all);
  for (uint32_t entity : entities) BRep_Builder().Add(all, shapes.at(entity));
  TopTools_IndexedMapOfShape faces;
  TopExp::MapShapes(all, TopAbs_FACE, faces);
  gp_Trsf scaling;
  scaling.SetScale(gp::Origin(), scale);
  Lump lump{to_brep(scale == 1 ? all : BRepBuilderAPI_Transform(all, scaling, true).Shape()), {}, 0, {}, {}};
  for (int f = 0; f < faces.Extent(); f++) lump.face_colors.push_back(0);
  for (size_t at = 0; at + 1 < painted.size(); at += 2) {
    TopoDS_Shape own = shapes.count(painted[at]) ? shapes.at(painted[at]) : result_of(*reader, painted[at]);
    if (own.IsNull()) continue;
    for (TopExp_Explorer face(own, TopAbs_FACE); face.More(); face.Next())
      if (int number = faces.FindIndex(face.Current())) lump.face_colors[number - 1] = painted[at + 1];
  }
  return lump;
}

}  // namespace keryx::exchange

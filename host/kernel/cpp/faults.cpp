// Where a shape is not valid, and why.
#include <BRepAdaptor_Curve.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepCheck_ListOfStatus.hxx>
#include <BRepExtrema_DistShapeShape.hxx>

#include "support.h"

namespace keryx {

static const char *in_words(BRepCheck_Status status) {
  switch (status) {
    case BRepCheck_InvalidPointOnCurve:
    case BRepCheck_InvalidPointOnCurveOnSurface:
    case BRepCheck_InvalidPointOnSurface: return "a vertex is off its edge or face";
    case BRepCheck_NoCurveOnSurface:
    case BRepCheck_InvalidCurveOnSurface:
    case BRepCheck_InvalidCurveOnClosedSurface:
    case BRepCheck_InvalidSameRangeFlag:
    case BRepCheck_InvalidSameParameterFlag: return "an edge is off its face";
    case BRepCheck_SelfIntersectingWire:
    case BRepCheck_IntersectingWires: return "the border of a face crosses itself";
    case BRepCheck_FreeEdge:
    case BRepCheck_NotConnected:
    case BRepCheck_NotClosed: return "there is a gap";
    case BRepCheck_UnorientableShape:
    case BRepCheck_BadOrientation:
    case BRepCheck_BadOrientationOfSubshape: return "it is inside out";
    default: return "it is badly formed";
  }
}

static gp_Pnt place_of(const TopoDS_Shape &sub) {
  if (sub.ShapeType() == TopAbs_VERTEX) return BRep_Tool::Pnt(TopoDS::Vertex(sub));
  // A shell that is open is so at an edge that has just one face.
  TopTools_MapOfShape unpaired;
  Faces all = all_of(sub, TopAbs_EDGE);
  for (const TopoDS_Shape &edge : all) unpaired.Add(edge) || unpaired.Remove(edge);
  std::stable_partition(all.begin(), all.end(), [&](const TopoDS_Shape &edge) { return unpaired.Contains(edge); });
  for (const TopoDS_Shape &edge : all) {
    if (BRep_Tool::Degenerated(TopoDS::Edge(edge))) continue;
    BRepAdaptor_Curve curve(TopoDS::Edge(edge));
    return curve.Value((curve.FirstParameter() + curve.LastParameter()) / 2);
  }
  return box_of(sub).IsVoid() ? gp::Origin() : box_of(sub).CornerMin();
}

rust::Vec<Fault> faults(const Shape &shape) {
  rust::Vec<Fault> found;
  BRepCheck_Analyzer analyzer(shape.whole, true, false);
  TopTools_IndexedMapOfShape subs;
  TopExp::MapShapes(shape.whole, subs);
  for (int n = 1; n <= subs.Extent() && !analyzer.IsValid(); n++) {
    const Handle(BRepCheck_Result) &result = analyzer.Result(subs(n));
    if (result.IsNull()) continue;
    std::vector<BRepCheck_Status> all(result->Status().begin(), result->Status().end());
    for (result->InitContextIterator(); result->MoreShapeInContext(); result->NextShapeInContext())
      all.insert(all.end(), result->StatusOnShape().begin(), result->StatusOnShape().end());
    auto bad = std::find_if(all.begin(), all.end(), [](BRepCheck_Status status) { return status != BRepCheck_NoError; });
    if (bad != all.end()) found.push_back({in_words(*bad), triple(place_of(subs(n)).XYZ())});
  }
  for (const TopoDS_Shape &solid : all_of(shape.whole, TopAbs_SOLID))
    if (volume_of(solid) < 0) found.push_back({in_words(BRepCheck_BadOrientation), triple(place_of(solid).XYZ())});
  for (auto [first, second] : crossings(compound_of(all_of(shape.whole, TopAbs_FACE)), false)) {
    BRepExtrema_DistShapeShape gap(first, second);
    bool are_vertices = first.ShapeType() == TopAbs_VERTEX && second.ShapeType() == TopAbs_VERTEX;
    const char *fault = are_vertices ? "two vertices are in one place" : "faces run through each other";
    if (gap.IsDone() && gap.NbSolution() > 0) found.push_back({fault, triple(gap.PointOnShape1(1).XYZ())});
  }
  return found;
}

}  // namespace keryx

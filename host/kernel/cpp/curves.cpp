// Points and curves, and shapes that are put together from parts of others.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <GC_MakeArcOfCircle.hxx>
#include <GeomAPI_Interpolate.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Precision.hxx>
#include <TopoDS_Shell.hxx>
#include <map>

#include "support.h"

namespace keryx {

Outcome make_point(const Triple &at) { return outcome_of(BRepBuilderAPI_MakeVertex(gp_Pnt(xyz(at))).Shape()); }

static Outcome one_curve(const Handle(Geom_Curve) &curve) {
  Outcome outcome = outcome_of(BRepBuilderAPI_MakeWire(BRepBuilderAPI_MakeEdge(curve)).Wire());
  TopoDS_Edge edge = TopoDS::Edge(edges(*outcome.shape)(1));
  add_role(outcome, edge, "curve");
  add_role(outcome, TopExp::FirstVertex(edge), "start");
  add_role(outcome, TopExp::LastVertex(edge), "end");
  return outcome;
}

Outcome make_arc(const Triple &from, const Triple &through, const Triple &to) {
  GC_MakeArcOfCircle arc{gp_Pnt(xyz(from)), gp_Pnt(xyz(through)), gp_Pnt(xyz(to))};
  require(arc.IsDone(), "no arc passes through these points");
  return one_curve(arc.Value());
}

Outcome make_spline(rust::Slice<const double> points, bool closed) {
  Handle(TColgp_HArray1OfPnt) through = new TColgp_HArray1OfPnt(1, int(points.size() / 3));
  for (size_t i = 0; i + 2 < points.size(); i += 3) through->SetValue(int(i / 3) + 1, {points[i], points[i + 1], points[i + 2]});
  GeomAPI_Interpolate spline(through, closed, Precision::Confusion());
  spline.Perform();
  require(spline.IsDone(), "no spline passes through these points");
  return one_curve(spline.Curve());
}

// For a result that shares its faces, edges and vertices with the inputs. The time follows the size of the result.
static Outcome sharing(const TopoDS_Shape &result, Inputs inputs) {
  Outcome outcome = outcome_of(result);
  for (const TopTools_IndexedMapOfShape &subs : outcome.shape->subs) {
    for (int number = 1; number <= subs.Extent(); number++) {
      uint32_t input = 0;
      for (const Shape *source : inputs) {
        if (auto from = source->find(subs(number)))
          outcome.descents.push_back({input, *from, {from->dimension, uint32_t(number - 1)}, false});
        input++;
      }
    }
  }
  return outcome;
}

Outcome subset(const Shape &shape, rust::Slice<const Sub> subs) {
  TopoDS_Shape parts = empty_compound();
  if (subs.size() > 1 && subs[0].dimension == Dimension::Face) {
    TopoDS_Shell shell;
    BRep_Builder().MakeShell(shell);
    parts = shell;
  }
  for (Sub sub : subs) {
    const TopoDS_Shape &part = shape.at(sub);
    // Which way an edge of a face runs depends on which of its faces was met first.
    BRep_Builder().Add(parts, sub.dimension == Dimension::Edge && faces(shape).Extent() > 0 ? part.Oriented(TopAbs_FORWARD) : part);
  }
  return sharing(parts, {&shape});
}

Outcome wire(const Shape &shape, rust::Slice<const Leg> legs) {
  TopoDS_Wire chain;
  BRep_Builder().MakeWire(chain);
  for (const Leg &leg : legs)
    BRep_Builder().Add(chain, shape.at({Dimension::Edge, leg.edge}).Oriented(leg.reversed ? TopAbs_REVERSED : TopAbs_FORWARD));
  chain.Closed(BRep_Tool::IsClosed(chain));
  return sharing(chain, {&shape});
}

Outcome together(const Shape &first, const Shape &second) {
  TopoDS_Compound both = empty_compound();
  BRep_Builder().Add(both, first.whole);
  BRep_Builder().Add(both, second.whole);
  return sharing(both, {&first, &second});
}

Outcome weld(const Shape &curves, double tolerance) {
  BRepTools_History history;
  // By their place along a slanted line, so that a row of points along an axis is spread out too.
  std::multimap<double, TopoDS_Vertex> joints;
  auto joint = [&](const TopoDS_Vertex &end) {
    gp_Pnt point = BRep_Tool::Pnt(end);
    double place = point.XYZ().Dot({0.48, 0.6, 0.64});
    auto near = joints.lower_bound(place - tolerance), last = joints.upper_bound(place + tolerance);
    while (near != last && BRep_Tool::Pnt(near->second).Distance(point) > tolerance) ++near;
    if (near == last) near = joints.emplace(place, BRepBuilderAPI_MakeVertex(point).Vertex());
    BRep_Builder().UpdateVertex(near->second, 1.01 * BRep_Tool::Pnt(near->second).Distance(point) + BRep_Tool::Tolerance(end));
    history.AddModified(end, near->second);
    return near->second;
  };
  TopoDS_Compound welded = empty_compound();
  for (int e = 1; e <= edges(curves).Extent(); e++) {
    const TopoDS_Edge &edge = TopoDS::Edge(edges(curves)(e));
    double first, last;
    Handle(Geom_Curve) curve = BRep_Tool::Curve(edge, first, last);
    require(!curve.IsNull(), "an edge has no curve");
    TopoDS_Vertex start = joint(TopExp::FirstVertex(edge)), end = joint(TopExp::LastVertex(edge));
    TopoDS_Edge made = BRepBuilderAPI_MakeEdge(curve, start, end, first, last).Edge();
    history.AddModified(edge, made);
    BRep_Builder().Add(welded, made.Oriented(edge.Orientation()));
  }
  Outcome outcome = outcome_of(welded);
  add_descents(outcome, {&curves}, history);
  return outcome;
}

}  // namespace keryx

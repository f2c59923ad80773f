// Helices, and longer or shorter parts of curves.
#include <BRepAdaptor_Curve.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepLib.hxx>
#include <GCE2d_MakeSegment.hxx>
#include <Geom_ConicalSurface.hxx>
#include <Geom_CylindricalSurface.hxx>
#include <Geom_Line.hxx>
#include <Geom_TrimmedCurve.hxx>

#include "support.h"

namespace keryx {

namespace {

// Curves that are added end to end.
struct Chain {
  Chain() { BRep_Builder().MakeWire(wire); }

  // `to` may be less than `from`.
  TopoDS_Edge add(const Handle(Geom_Curve) &curve, double from, double to) {
    TopoDS_Vertex start = last.IsNull() ? BRepBuilderAPI_MakeVertex(curve->Value(from)).Vertex() : last;
    BRep_Builder().UpdateVertex(start, 1.01 * BRep_Tool::Pnt(start).Distance(curve->Value(from)));
    last = BRepBuilderAPI_MakeVertex(curve->Value(to));
    TopoDS_Edge edge = from < to ? BRepBuilderAPI_MakeEdge(curve, start, last, from, to).Edge()
                                 : TopoDS::Edge(BRepBuilderAPI_MakeEdge(curve, last, start, to, from).Edge().Reversed());
    BRep_Builder().Add(wire, edge);
    return edge;
  }

  Outcome outcome() {
    Outcome outcome = outcome_of(wire);
    add_role(outcome, TopExp::FirstVertex(TopoDS::Edge(edges(*outcome.shape)(1)), true), "start");
    add_role(outcome, last, "end");
    return outcome;
  }

  TopoDS_Wire wire;
  TopoDS_Vertex last;
};

Handle(Geom_Curve) whole_curve(const TopoDS_Edge &edge) {
  double first, last;
  Handle(Geom_Curve) curve = BRep_Tool::Curve(edge, first, last);
  require(!curve.IsNull(), "an edge has no curve");
  auto trimmed = Handle(Geom_TrimmedCurve)::DownCast(curve);
  return trimmed.IsNull() ? curve : trimmed->BasisCurve();
}

}  // namespace

// One edge for each half turn, since the kernel sweeps badly along longer ones.
Outcome make_helix(const Triple &base, const Triple &axis, double radius, double top_radius, double height, double turns) {
  double slant = std::hypot(height, top_radius - radius), count = std::abs(turns);
  Handle(Geom_Surface) carrier = new Geom_CylindricalSurface(frame(base, axis), radius);
  if (std::abs(top_radius - radius) > 1e-7) carrier = new Geom_ConicalSurface(frame(base, axis), std::atan2(top_radius - radius, height), radius);
  auto place = [&](double done) { return gp_Pnt2d(2 * M_PI * turns * done / count, slant * done / count); };
  Chain chain;
  std::vector<TopoDS_Edge> made;
  for (double done = 0; done < count;) {
    double next = count - done < 0.55 ? count : done + 0.5;
    TopoDS_Edge exact = BRepBuilderAPI_MakeEdge(GCE2d_MakeSegment(place(done), place(next)).Value(), carrier);
    require(BRepLib::BuildCurve3d(exact, 1e-8, GeomAbs_C2), "the kernel made nothing");
    Handle(Geom_Curve) curve = whole_curve(exact);
    made.push_back(chain.add(curve, curve->FirstParameter(), curve->LastParameter()));
    done = next;
  }
  Outcome outcome = chain.outcome();
  for (size_t i = 0; i < made.size(); i++) add_role(outcome, made[i], std::to_string(i));
  return outcome;
}

Outcome curve_part(const Shape &shape, rust::Slice<const Leg> legs, double from, double to, bool straight) {
  Chain chain;
  BRepTools_History history;
  TopoDS_Edge before, after;
  double start = 0;
  for (const Leg &leg : legs) {
    const TopoDS_Edge &edge = TopoDS::Edge(shape.at({Dimension::Edge, leg.edge}));
    BRepAdaptor_Curve curve(edge);
    bool runs_on = !straight && (curve.GetType() == GeomAbs_Line || curve.GetType() == GeomAbs_Circle);
    double low = from - start, high = to - start, lead = &leg == &legs.front() ? std::max(-low, 0.0) : 0;
    double tail = &leg == &legs.back() ? std::max(high - leg.length, 0.0) : 0;
    start += leg.length;
    low = std::max(low, 0.0), high = std::min(high, leg.length);
    if (high - low < 1e-6) continue;
    double first = parameter_at(shape, leg, low), last = parameter_at(shape, leg, high), way = leg.reversed ? -1 : 1;
    auto tangent = [&](double at) { return new Geom_Line(curve.Value(at), curve.DN(at, 1) * way); };
    if (lead > 0 && !runs_on) before = chain.add(tangent(first), -lead, 0);
    double rate = runs_on ? way / curve.DN(first, 1).Magnitude() : 0;
    require(!runs_on || curve.GetType() == GeomAbs_Line || std::abs(last - first + (lead + tail) * rate) < 2 * M_PI + 1e-9, "it would run into itself");
    history.AddModified(edge, chain.add(whole_curve(edge), first - lead * rate, last + tail * rate));
    if (tail > 0 && !runs_on) after = chain.add(tangent(last), 0, tail);
  }
  require(!chain.last.IsNull(), "nothing would be left of the body");
  Outcome outcome = chain.outcome();
  add_descents(outcome, {&shape}, history);
  add_role(outcome, before, "before");
  add_role(outcome, after, "after");
  return outcome;
}

}  // namespace keryx

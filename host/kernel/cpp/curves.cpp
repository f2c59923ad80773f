// Points and curves, and shapes that are put together from parts of others.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <GC_MakeArcOfCircle.hxx>
#include <GeomAPI_Interpolate.hxx>
#include <ElCLib.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_Ellipse.hxx>
#include <Precision.hxx>
#include <TopoDS_Shell.hxx>
#include <gp_Circ.hxx>
#include <map>
#include <TColgp_HArray1OfPnt.hxx>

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

static Handle(Geom_Curve) bezier_run(const NCollection_Array1<gp_Pnt> &poles) {
  int spans = poles.Length() / 3;
  NCollection_Array1<double> knots(0, spans);
  NCollection_Array1<int> repeats(0, spans);
  // By the length of the chords, under which an interpolating spline is smooth.
  for (int i = 0; i <= spans; i++) {
    knots(i) = i == 0 ? 0 : knots(i - 1) + std::max(poles(3 * i - 2).Distance(poles(3 * i + 1)), 1e-6);
    repeats(i) = i == 0 || i == spans ? 4 : 3;
  }
  Handle(Geom_BSplineCurve) curve = new Geom_BSplineCurve(poles, knots, repeats, 3);
  for (int i = spans; i > 1; i--) curve->RemoveKnot(i, 1, 1e-9) || curve->RemoveKnot(i, 2, 1e-9);
  return curve;
}

// The first and the third point are opposite, and the second is the end of the conjugate diameter.
static Handle(Geom_Curve) ellipse_through(const gp_Pnt &first, const gp_Pnt &second, const gp_Pnt &third) {
  gp_Pnt center = (first.XYZ() + third.XYZ()) / 2;
  gp_Vec one(center, first), other(center, second);
  double to_major = std::atan2(2 * one.Dot(other), one.SquareMagnitude() - other.SquareMagnitude()) / 2;
  gp_Vec major = one * std::cos(to_major) + other * std::sin(to_major), minor = other * std::cos(to_major) - one * std::sin(to_major);
  require(minor.Magnitude() > 1e-6, "the ellipse has no width");
  return new Geom_Ellipse(gp_Ax2(center, major.Crossed(minor), major), major.Magnitude(), std::min(minor.Magnitude(), major.Magnitude()));
}

Outcome make_strokes(rust::Slice<const Stroke> strokes, rust::Slice<const double> points, const Triple &normal) {
  std::map<uint32_t, TopoDS_Vertex> vertices;
  auto vertex = [&](uint32_t number, const gp_Pnt &at) {
    if (vertices[number].IsNull()) BRep_Builder().MakeVertex(vertices[number], at, Precision::Confusion());
    return vertices[number];
  };
  TopoDS_Compound all = empty_compound();
  std::vector<TopoDS_Edge> made;
  size_t next = 0;
  for (const Stroke &stroke : strokes) {
    NCollection_Array1<gp_Pnt> poles(1, int(stroke.count));
    for (gp_Pnt &pole : poles) pole = {points.at(next), points.at(next + 1), points.at(next + 2)}, next += 3;
    TopoDS_Vertex from = vertex(stroke.from, poles.First()), to = vertex(stroke.to, poles.Last());
    if (stroke.count == 2) {
      made.push_back(BRepBuilderAPI_MakeEdge(from, to));
    } else if (stroke.count == 3 && stroke.from == stroke.to) {
      gp_XYZ center = (poles(1).XYZ() + poles(2).XYZ()) / 2, radius = poles(1).XYZ() - center;
      made.push_back(BRepBuilderAPI_MakeEdge(gp_Circ(gp_Ax2(center, xyz(normal), radius), radius.Modulus()), from, to));
    } else if (stroke.count == 5) {
      Handle(Geom_Curve) curve = ellipse_through(poles(1), poles(2), poles(3));
      double start = ElCLib::Parameter(Handle(Geom_Ellipse)::DownCast(curve)->Elips(), poles(1));
      made.push_back(BRepBuilderAPI_MakeEdge(curve, from, from, start, start + 2 * M_PI));
    } else {
      Handle(Geom_Curve) curve = stroke.count > 3 ? bezier_run(poles) : Handle(Geom_Curve)(GC_MakeArcOfCircle(poles(1), poles(2), poles(3)).Value());
      made.push_back(BRepBuilderAPI_MakeEdge(curve, from, to, curve->FirstParameter(), curve->LastParameter()));
    }
    BRep_Builder().Add(all, made.back());
  }
  Outcome outcome = outcome_of(all);
  for (size_t i = 0; i < made.size(); i++) {
    std::string key = std::to_string(strokes[i].key);
    add_role(outcome, made[i], key);
    add_role(outcome, vertices[strokes[i].from], key + "<");
    add_role(outcome, vertices[strokes[i].to], key + ">");
  }
  return outcome;
}

Outcome sharing(const TopoDS_Shape &result, Inputs inputs) {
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

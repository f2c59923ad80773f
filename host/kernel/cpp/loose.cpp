// Edges from plain numbers, and back. src/loose.rs describes the numbers.
#include <BRepAdaptor_Curve.hxx>
#include <GeomConvert.hxx>
#include <GeomConvert_ApproxCurve.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_Circle.hxx>
#include <Geom_Ellipse.hxx>
#include <Geom_Line.hxx>
#include <Geom_TrimmedCurve.hxx>

#include "support.h"

namespace keryx {

namespace {

enum Form { LINE, ARC, SPLINE };

struct Source {
  rust::Slice<const double> numbers;
  size_t at = 0;
  double next() { return numbers.at(at++); }
  gp_XYZ vector() { return {next(), next(), next()}; }
};

struct Stretch {
  Handle(Geom_Curve) curve;
  double first, last;
};

Stretch read_spline(Source &source) {
  int degree = int(source.next()), count = int(source.next());
  double first = source.next(), last = source.next();
  std::vector<double> knots;
  std::vector<int> repeats;
  for (int i = 0; i <= count + degree; i++) {
    double knot = source.next();
    if (knots.empty() || knot != knots.back()) knots.push_back(knot), repeats.push_back(0);
    repeats.back()++;
  }
  NCollection_Array1<gp_Pnt> poles(1, count);
  NCollection_Array1<double> weights(1, count);
  for (int i = 1; i <= count; i++) poles(i) = source.vector(), weights(i) = source.next();
  int size = int(knots.size());
  Handle(Geom_BSplineCurve) curve =
      new Geom_BSplineCurve(poles, weights, NCollection_Array1<double>(knots[0], 1, size), NCollection_Array1<int>(repeats[0], 1, size), degree);
  // The kernel takes a knot that may be a corner for one, and refuses to offset it. Each attempt copies the curve.
  for (int i = curve->LastUKnotIndex() - 1; i > curve->FirstUKnotIndex() && degree > 1 && count < 3000; i--)
    if (curve->Multiplicity(i) == degree) curve->RemoveKnot(i, degree - 1, 1e-9);
  return {curve, first, last};
}

Stretch read_curve(Source &source) {
  int form = int(source.next());
  if (form == SPLINE) return read_spline(source);
  gp_XYZ start = source.vector(), a = source.vector();
  if (form == LINE) return {new Geom_Line(gp_Pnt(start), gp_Dir(a - start)), 0, (a - start).Modulus()};
  gp_XYZ b = source.vector();
  gp_Ax2 axes(start, a.Normalized().Crossed(b.Normalized()), a);
  if (a.Modulus() - b.Modulus() <= 1e-9 * a.Modulus()) return {new Geom_Circle(axes, a.Modulus()), source.next(), source.next()};
  return {new Geom_Ellipse(axes, a.Modulus(), b.Modulus()), source.next(), source.next()};
}

Handle(Geom_BSplineCurve) as_spline(const TopoDS_Edge &edge, const BRepAdaptor_Curve &curve) {
  Handle(Geom_BSplineCurve) spline;
  double first, last;
  Handle(Geom_Curve) whole = BRep_Tool::Curve(edge, first, last);
  if (whole.IsNull() || curve.GetType() >= GeomAbs_OffsetCurve)
    spline = GeomConvert_ApproxCurve(new BRepAdaptor_Curve(curve), APPROXIMATION / 10, GeomAbs_C1, 2000, 5).Curve();
  else
    spline = GeomConvert::CurveToBSplineCurve(new Geom_TrimmedCurve(whole, first, last));
  require(!spline.IsNull(), "the kernel made nothing");
  if (spline->IsPeriodic()) spline->SetNotPeriodic();
  spline->Segment(spline->FirstParameter(), spline->LastParameter());
  return spline;
}

}  // namespace

std::unique_ptr<Shape> make_curves(rust::Slice<const double> numbers, rust::Slice<const uint32_t> ends) {
  BRep_Builder builder;
  TopoDS_Compound all = empty_compound();
  std::vector<TopoDS_Vertex> vertices(ends.size());
  Source source{numbers};
  for (size_t next = 0; next < ends.size();) {
    auto [curve, first, last] = read_curve(source);
    TopoDS_Edge edge;
    builder.MakeEdge(edge, curve, Precision::Confusion());
    for (auto [parameter, way] : {std::pair(first, TopAbs_FORWARD), std::pair(last, TopAbs_REVERSED)}) {
      TopoDS_Vertex &vertex = vertices.at(ends[next++]);
      gp_Pnt place = curve->Value(parameter);
      if (vertex.IsNull()) builder.MakeVertex(vertex, place, Precision::Confusion());
      builder.UpdateVertex(vertex, 1.01 * BRep_Tool::Pnt(vertex).Distance(place));
      builder.Add(edge, vertex.Oriented(way));
    }
    builder.Range(edge, first, last);
    builder.Add(all, edge);
  }
  return std::make_unique<Shape>(all);
}

void describe_edge(const TopoDS_Edge &edge, rust::Vec<double> &out) {
  auto add = [&](std::initializer_list<double> numbers) { std::copy(numbers.begin(), numbers.end(), std::back_inserter(out)); };
  auto add_vector = [&](const gp_XYZ &v) { add({v.X(), v.Y(), v.Z()}); };
  if (BRep_Tool::Degenerated(edge)) return;
  BRepAdaptor_Curve curve(edge);
  double first = curve.FirstParameter(), last = curve.LastParameter();
  if (curve.GetType() == GeomAbs_Line) {
    add({LINE});
    for (double end : {first, last}) add_vector(curve.Value(end).XYZ());
  } else if (curve.GetType() == GeomAbs_Circle || curve.GetType() == GeomAbs_Ellipse) {
    gp_XYZ center = (curve.GetType() == GeomAbs_Circle ? curve.Circle().Location() : curve.Ellipse().Location()).XYZ();
    add({ARC});
    for (const gp_XYZ &v : {center, curve.Value(0).XYZ() - center, curve.DN(0, 1).XYZ()}) add_vector(v);
    add({first, last});
  } else {
    Handle(Geom_BSplineCurve) spline = as_spline(edge, curve);
    add({SPLINE, double(spline->Degree()), double(spline->NbPoles()), spline->FirstParameter(), spline->LastParameter()});
    for (double knot : spline->KnotSequence()) add({knot});
    for (int i = 1; i <= spline->NbPoles(); i++) add_vector(spline->Pole(i).XYZ()), add({spline->Weight(i)});
  }
}

rust::Vec<double> describe_curves(const Shape &shape) {
  rust::Vec<double> out;
  for (int e = 1; e <= edges(shape).Extent(); e++) describe_edge(TopoDS::Edge(edges(shape)(e)), out);
  return out;
}

}  // namespace keryx

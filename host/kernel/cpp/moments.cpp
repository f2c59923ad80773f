// By Green's theorem, the integral of f over a face's domain is that of F dv around its border, where F(u, v) is the
// integral of f along u. Both use Gauss's rule, within cells in which the surface is smooth and has been found to need no more.
//
// Faces meet only to within their tolerance, and a gap of area A at a distance d would put a volume out by A d / 3. So
// each face also takes the strip between its border and its edges, which closes the skin.
#include "moments.h"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRep_Tool.hxx>
#include <Geom2dAdaptor_Curve.hxx>
#include <Geom2d_Line.hxx>
#include <GeomProjLib.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Vertex.hxx>
#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <math.hxx>
#include <math_Vector.hxx>
#include <optional>
#include <stdexcept>

#include "knots.h"

namespace keryx {

void Moments::add(const Moments &other, double weight) {
  mass += weight * other.mass;
  first += other.first * weight;
  second += other.second * weight;
}

gp_Mat Moments::inertia() const {
  gp_Mat central = second, tensor;
  if (mass != 0) central -= gp_Mat(first * first.X(), first * first.Y(), first * first.Z()) / mass;
  tensor.SetScale(central(1, 1) + central(2, 2) + central(3, 3));
  return tensor - central;
}

namespace {

const int U = 0, V = 1;
const int MOST_HALVINGS = 7;
const int SAMPLES_PER_SPAN = 4;
// An edge with no more tolerance than this leaves no gap to speak of.
const double EXACT = 2e-7;

struct Node {
  // On the interval from 0 to 1.
  double at, weight;
};
using Rule = std::vector<Node>;

Rule gauss_rule(int order) {
  math_Vector places(1, order), weights(1, order);
  math::OrderedGaussPointsAndWeights(order, places, weights);
  Rule rule;
  for (int index = 1; index <= order; index++) rule.push_back({(places(index) + 1) / 2, weights(index) / 2});
  return rule;
}

// Along a ruling of a plane, a cylinder or a cone, all integrands are polynomials for which this rule is exact.
const Rule RULING_RULE = gauss_rule(3), ROUGH_RULE = gauss_rule(5), FINE_RULE = gauss_rule(8);

// A piece of a face's border, in the surface's parameters.
struct Trace {
  Handle(Geom2d_Curve) curve;
  double first, last;
  // -1 if the border runs from last to first.
  double sense;
  // Null for a piece that only closes a gap.
  TopoDS_Edge edge;

  gp_Pnt2d start() const { return curve->Value(sense > 0 ? first : last); }
  gp_Pnt2d end() const { return curve->Value(sense > 0 ? last : first); }
};

void add_segment(std::vector<Trace> &traces, const gp_Pnt2d &from, const gp_Pnt2d &to) {
  double length = from.Distance(to);
  if (length > 1e-13) traces.push_back({new Geom2d_Line(from, gp_Vec2d(from, to)), 0, length, 1, {}});
}

// Green's theorem needs closed loops, so each end is joined to the nearest start at the same vertex.
void close_gaps(std::vector<Trace> &traces) {
  std::map<const void *, std::vector<gp_Pnt2d>> starts_at;
  for (const Trace &trace : traces) starts_at[TopExp::FirstVertex(trace.edge, true).TShape().get()].push_back(trace.start());
  for (size_t index = 0, count = traces.size(); index < count; index++) {
    gp_Pnt2d end = traces[index].end();
    std::vector<gp_Pnt2d> &starts = starts_at[TopExp::LastVertex(traces[index].edge, true).TShape().get()];
    auto is_nearer = [&](const gp_Pnt2d &one, const gp_Pnt2d &other) { return end.SquareDistance(one) < end.SquareDistance(other); };
    auto nearest = std::min_element(starts.begin(), starts.end(), is_nearer);
    if (nearest == starts.end()) continue;
    add_segment(traces, end, *nearest);
    starts.erase(nearest);
  }
}

std::vector<Trace> border_of(const TopoDS_Face &face) {
  std::vector<Trace> traces;
  for (TopExp_Explorer walker(face, TopAbs_EDGE); walker.More(); walker.Next()) {
    const TopoDS_Edge &edge = TopoDS::Edge(walker.Current());
    if (edge.Orientation() > TopAbs_REVERSED) continue;
    Trace trace{{}, 0, 0, edge.Orientation() == TopAbs_FORWARD ? 1.0 : -1.0, edge};
    trace.curve = BRep_Tool::CurveOnSurface(edge, face, trace.first, trace.last);
    if (trace.curve.IsNull()) {
      Handle(Geom_Curve) in_space = BRep_Tool::Curve(edge, trace.first, trace.last);
      if (!in_space.IsNull()) trace.curve = GeomProjLib::Curve2d(in_space, trace.first, trace.last, BRep_Tool::Surface(face));
    }
    if (trace.curve.IsNull()) throw std::runtime_error("an edge does not lie on its face");
    traces.push_back(trace);
  }
  close_gaps(traces);
  if (face.NbChildren() == 0) {
    double u1, u2, v1, v2;
    BRep_Tool::Surface(face)->Bounds(u1, u2, v1, v2);
    if (Precision::IsInfinite(std::max(u2 - u1, v2 - v1))) throw std::runtime_error("the shape has no finite size");
    add_segment(traces, {u2, v1}, {u2, v2});
    add_segment(traces, {u1, v2}, {u1, v1});
  }
  return traces;
}

// A trace's breaks, with some places between them.
std::vector<double> samples_of(const Breaks &breaks) {
  std::vector<double> samples{breaks.front()};
  for (size_t span = 1; span < breaks.size(); span++)
    for (int step = 1; step <= SAMPLES_PER_SPAN; step++)
      samples.push_back(breaks[span - 1] + (breaks[span] - breaks[span - 1]) * step / SAMPLES_PER_SPAN);
  return samples;
}

class Integrator {
 public:
  Integrator(const TopoDS_Face &forward_face, const gp_XYZ &about, Measure measure, Accuracy accuracy)
      : surface(forward_face, false), traces(border_of(forward_face)), about(about), measure(measure), accuracy(accuracy) {
    if (traces.empty()) return;
    std::array<double, 2> low{INFINITY, INFINITY}, high{-INFINITY, -INFINITY};
    for (const Trace &trace : traces)
      for (double t : samples_of(breaks_of(trace.curve, trace.first, trace.last))) {
        gp_Pnt2d uv = trace.curve->Value(t);
        for (int axis : {U, V}) low[axis] = std::min(low[axis], uv.Coord(axis + 1)), high[axis] = std::max(high[axis], uv.Coord(axis + 1));
      }
    TopLoc_Location place;
    for (int axis : {U, V}) lines[axis] = breaks_of(BRep_Tool::Surface(forward_face, place), axis, low[axis], high[axis]);
    for (int axis : {U, V})
      if (!is_ruling(axis)) refine(axis);
  }

  Moments total() {
    Moments sum;
    for (const Trace &trace : traces) sum.add(along(trace), trace.sense);
    return sum;
  }

 private:
  using Cell = std::array<size_t, 2>;

  // A trace as it is being integrated.
  struct Course {
    Geom2dAdaptor_Curve curve;
    // The edge's curve in space, if there may be a gap. Its range may differ from the trace's.
    std::optional<BRepAdaptor_Curve> edge;
  };

  // How large the integrands are somewhere, by which errors are judged.
  struct Scale {
    double density, reach;
  };

  bool is_ruling(int axis) const {
    GeomAbs_SurfaceType type = surface.GetType();
    return type == GeomAbs_Plane || (axis == V && (type == GeomAbs_Cylinder || type == GeomAbs_Cone || type == GeomAbs_SurfaceOfExtrusion));
  }

  const Rule &general_rule() const { return accuracy == Accuracy::Fine ? FINE_RULE : ROUGH_RULE; }
  const Rule &rule(int axis) const { return is_ruling(axis) ? RULING_RULE : general_rule(); }

  // Adds the share of an element of surface, given by its place and its area vector.
  void add_element(Moments &sum, const gp_XYZ &point, const gp_XYZ &area, double weight) const {
    gp_XYZ arm = point - about;
    bool is_cone = measure == Measure::Volume;
    double mass = weight * (is_cone ? arm.Dot(area) / 3 : area.Modulus());
    sum.mass += mass;
    if (accuracy == Accuracy::Rough) return;
    sum.first += arm * (mass * (is_cone ? 3. / 4 : 1));
    sum.second += gp_Mat(arm * arm.X(), arm * arm.Y(), arm * arm.Z()) * (mass * (is_cone ? 3. / 5 : 1));
  }

  // Adds the integral along one parameter, with the other fixed.
  void add_line(Moments &sum, int axis, double from, double to, double fixed, double weight) const {
    if (from == to || weight == 0) return;
    for (const Node &node : rule(axis)) {
      double at = from + (to - from) * node.at;
      gp_Pnt point;
      gp_Vec du, dv;
      surface.D1(axis == U ? at : fixed, axis == U ? fixed : at, point, du, dv);
      add_element(sum, point.XYZ(), du.Crossed(dv).XYZ(), weight * node.weight * (to - from));
    }
  }

  Scale scale_at(double u, double v, double width, double height) const {
    gp_Pnt point;
    gp_Vec du, dv;
    surface.D1(u, v, point, du, dv);
    double reach = point.Distance(about) + du.Magnitude() * width + dv.Magnitude() * height + 1e-12;
    return {du.Crossed(dv).Magnitude() * (measure == Measure::Volume ? reach : 1), reach};
  }

  // Whether two estimates for a piece of the domain of some size are near enough.
  bool agree(Moments one, const Moments &other, Scale scale, double size) const {
    one.add(other, -1);
    double error = std::abs(one.mass) + one.first.Modulus() / scale.reach + one.second.Diagonal().Modulus() / (scale.reach * scale.reach);
    return !(error > (accuracy == Accuracy::Fine ? 1e-10 : 1e-6) * scale.density * size);
  }

  // Halves each span until the rule gives the same on its halves, along some lines across it.
  void refine(int axis) {
    Breaks refined{lines[axis].front()};
    for (size_t span = 1; span < lines[axis].size(); span++) divide(axis, lines[axis][span - 1], lines[axis][span], MOST_HALVINGS, refined);
    lines[axis] = refined;
  }

  void divide(int axis, double from, double to, int halvings_left, Breaks &refined) const {
    const Breaks &across = lines[1 - axis];
    double middle = (from + to) / 2, breadth = across.back() - across.front();
    for (double share : {0.06, 0.48, 0.93}) {
      double fixed = across.front() + share * breadth;
      Moments whole, halves;
      add_line(whole, axis, from, to, fixed, 1);
      add_line(halves, axis, from, middle, fixed, 1);
      add_line(halves, axis, middle, to, fixed, 1);
      Scale scale = axis == U ? scale_at(middle, fixed, to - from, breadth) : scale_at(fixed, middle, breadth, to - from);
      if (halvings_left > 0 && !agree(whole, halves, scale, to - from)) {
        divide(axis, from, middle, halvings_left - 1, refined);
        return divide(axis, middle, to, halvings_left - 1, refined);
      }
    }
    refined.push_back(to);
  }

  Cell cell_at(const gp_Pnt2d &uv) const {
    Cell cell;
    for (int axis : {U, V}) {
      auto inner = lines[axis].begin() + 1;
      cell[axis] = std::upper_bound(inner, lines[axis].end() - 1, uv.Coord(axis + 1)) - inner;
    }
    return cell;
  }

  // Adds where a curve crosses the lines of the grid between two places, by bisection.
  void add_crossings(const Geom2dAdaptor_Curve &curve, double from, double to, Breaks &breaks) const {
    for (int axis : {U, V}) {
      double start = curve.Value(from).Coord(axis + 1), end = curve.Value(to).Coord(axis + 1);
      double noise = 1e-9 * (lines[axis].back() - lines[axis].front());
      if (std::abs(end - start) <= noise) continue;
      auto line = std::lower_bound(lines[axis].begin() + 1, lines[axis].end() - 1, std::min(start, end) - noise);
      for (; line != lines[axis].end() - 1 && *line < std::max(start, end) + noise; ++line) {
        double before = from, after = to;
        for (int step = 0; step < 40; step++) {
          double middle = (before + after) / 2;
          ((curve.Value(middle).Coord(axis + 1) < *line) == (start < end) ? before : after) = middle;
        }
        breaks.push_back(after);
      }
    }
  }

  // The places between which a trace is smooth, and stays in one cell.
  Breaks pieces_of(const Trace &trace, const Course &course) const {
    Breaks breaks = breaks_of(trace.curve, trace.first, trace.last);
    std::vector<double> samples = course.curve.GetType() == GeomAbs_Line ? breaks : samples_of(breaks);
    for (size_t index = 1; index < samples.size(); index++) add_crossings(course.curve, samples[index - 1], samples[index], breaks);
    if (course.edge && BRep_Tool::SameRange(trace.edge)) {
      TopLoc_Location place;
      double first, last;
      for (double knot : breaks_of(BRep_Tool::Curve(trace.edge, place, first, last), trace.first, trace.last)) breaks.push_back(knot);
    }
    std::sort(breaks.begin(), breaks.end());
    double margin = 1e-10 * (trace.last - trace.first);
    breaks.erase(std::unique(breaks.begin(), breaks.end(), [&](double one, double next) { return next - one <= margin; }), breaks.end());
    breaks.back() = trace.last;
    return breaks;
  }

  void add_strip(Moments &sum, const Course &course, double t, const gp_Pnt2d &uv, const gp_Vec2d &speed, double weight) const {
    const BRepAdaptor_Curve &edge = *course.edge;
    double rate = (edge.LastParameter() - edge.FirstParameter()) / (course.curve.LastParameter() - course.curve.FirstParameter());
    gp_Pnt on_face, on_edge;
    gp_Vec du, dv, along_edge;
    surface.D1(uv.X(), uv.Y(), on_face, du, dv);
    edge.D1(edge.FirstParameter() + rate * (t - course.curve.FirstParameter()), on_edge, along_edge);
    gp_Vec tangent = (du * speed.X() + dv * speed.Y() + along_edge * rate) / 2;
    add_element(sum, (on_face.XYZ() + on_edge.XYZ()) / 2, gp_Vec(on_face, on_edge).Crossed(tangent).XYZ(), weight);
  }

  // What lies between a piece of a trace and the left side of its cell.
  Moments beside(const Course &course, double left, double from, double to) const {
    Moments sum;
    for (const Node &node : general_rule()) {
      double t = from + (to - from) * node.at, weight = node.weight * (to - from);
      gp_Pnt2d uv;
      gp_Vec2d speed;
      course.curve.D1(t, uv, speed);
      add_line(sum, U, left, uv.X(), uv.Y(), weight * speed.Y());
      if (course.edge) add_strip(sum, course, t, uv, speed, weight);
    }
    return sum;
  }

  // The same, halved until that changes nothing.
  Moments converged(const Course &course, Cell cell, double from, double to, const Moments &whole, int halvings_left) const {
    double left = lines[U][cell[U]], width = lines[U][cell[U] + 1] - left;
    double bottom = lines[V][cell[V]], height = lines[V][cell[V] + 1] - bottom, middle = (from + to) / 2;
    Moments first = beside(course, left, from, middle), second = beside(course, left, middle, to), halves = first;
    halves.add(second);
    if (halvings_left == 0 || agree(whole, halves, scale_at(left + width / 2, bottom + height / 2, width, height), width * height)) return halves;
    halves = converged(course, cell, from, middle, first, halvings_left - 1);
    halves.add(converged(course, cell, middle, to, second, halvings_left - 1));
    return halves;
  }

  // Adds the cells to the left of a column, between two values of v.
  void add_band(Moments &sum, size_t column, double from, double to) const {
    if (from == to) return;
    for (size_t cell = 0; cell < column; cell++)
      for (const Node &node : rule(V)) add_line(sum, U, lines[U][cell], lines[U][cell + 1], from + (to - from) * node.at, node.weight * (to - from));
  }

  Moments along(const Trace &trace) const {
    Moments sum;
    if (!(trace.first < trace.last)) return sum;
    Course course{Geom2dAdaptor_Curve(trace.curve, trace.first, trace.last), std::nullopt};
    if (measure == Measure::Volume && !trace.edge.IsNull() && BRep_Tool::Tolerance(trace.edge) > EXACT) {
      TopLoc_Location place;
      double first, last;
      if (!BRep_Tool::Curve(trace.edge, place, first, last).IsNull()) course.edge.emplace(trace.edge);
    }
    Breaks breaks = pieces_of(trace, course);
    std::optional<Cell> current;
    double entered = course.curve.Value(trace.first).Y();
    for (size_t piece = 1; piece < breaks.size(); piece++) {
      double from = breaks[piece - 1], to = breaks[piece];
      Cell cell = cell_at(course.curve.Value((from + to) / 2));
      if (current && *current != cell) {
        double left_at = course.curve.Value(from).Y();
        add_band(sum, (*current)[U], entered, left_at);
        entered = left_at;
      }
      current = cell;
      sum.add(converged(course, cell, from, to, beside(course, lines[U][cell[U]], from, to), MOST_HALVINGS));
    }
    if (current) add_band(sum, (*current)[U], entered, course.curve.Value(trace.last).Y());
    return sum;
  }

  BRepAdaptor_Surface surface;
  std::vector<Trace> traces;
  gp_XYZ about;
  Measure measure;
  Accuracy accuracy;
  // The values of u and of v that divide the domain into cells.
  std::array<Breaks, 2> lines;
};

}  // namespace

Moments face_moments(const TopoDS_Face &face, const gp_XYZ &about, Measure measure, Accuracy accuracy) {
  Moments found = Integrator(TopoDS::Face(face.Oriented(TopAbs_FORWARD)), about, measure, accuracy).total(), oriented;
  bool is_negated = measure == Measure::Volume ? face.Orientation() == TopAbs_REVERSED : found.mass < 0;
  oriented.add(found, is_negated ? -1 : 1);
  return oriented;
}

}  // namespace keryx

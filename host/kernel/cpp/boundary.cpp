// Reading a shape's loops, and building faces from given curves, surfaces and loops.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepTools_WireExplorer.hxx>
#include <Geom2d_BSplineCurve.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_Line.hxx>
#include <Geom_Plane.hxx>
#include <TopoDS_Iterator.hxx>

#include "support.h"

namespace keryx {

rust::Vec<Side> sides(const Shape &shape, uint32_t index) {
  const TopoDS_Face &face = TopoDS::Face(shape.at({Dimension::Face, index}));
  TopoDS_Face forward = TopoDS::Face(face.Oriented(TopAbs_FORWARD));
  bool is_turned = face.Orientation() == TopAbs_REVERSED;
  rust::Vec<Side> found;
  for (const TopoDS_Shape &wire : all_of(forward, TopAbs_WIRE)) {
    std::vector<int32_t> loop;
    for (BRepTools_WireExplorer walker(TopoDS::Wire(wire), forward); walker.More(); walker.Next()) {
      int32_t number = int32_t(shape.find(walker.Current())->index) + 1;
      loop.push_back((walker.Current().Orientation() == TopAbs_REVERSED) != is_turned ? -number : number);
    }
    if (is_turned) std::reverse(loop.begin(), loop.end());
    for (size_t at = 0; at < loop.size(); at++) found.push_back({loop[at], at == 0, {}});
  }
  return found;
}

std::array<uint32_t, 2> edge_ends(const Shape &shape, uint32_t index) {
  const TopoDS_Edge &edge = TopoDS::Edge(shape.at({Dimension::Edge, index}));
  std::optional<Sub> first = shape.find(TopExp::FirstVertex(edge)), last = shape.find(TopExp::LastVertex(edge));
  require(first && last, "an edge has no end");
  return {first->index, last->index};
}

namespace {

struct Knots {
  explicit Knots(const rust::Vec<double> &flat) {
    for (double knot : flat) {
      if (distinct.empty() || knot > distinct.back()) distinct.push_back(knot), counts.push_back(0);
      counts.back()++;
    }
  }
  NCollection_Array1<double> values() const { return NCollection_Array1<double>(distinct[0], 1, int(distinct.size())); }
  NCollection_Array1<int> repeats() const { return NCollection_Array1<int>(counts[0], 1, int(counts.size())); }

  std::vector<double> distinct;
  std::vector<int> counts;
};

gp_Pnt pole(const Net &net, size_t at) { return {net.points.at(3 * at), net.points.at(3 * at + 1), net.points.at(3 * at + 2)}; }
double weight(const Net &net, size_t at) { return net.weights.empty() ? 1 : net.weights.at(at); }

Handle(Geom_Curve) curve_of(const Net &net) {
  int count = int(net.points.size() / 3);
  NCollection_Array1<gp_Pnt> poles(1, count);
  NCollection_Array1<double> weights(1, count);
  for (int i = 0; i < count; i++) poles(i + 1) = pole(net, i), weights(i + 1) = weight(net, i);
  Knots knots(net.first_knots);
  return new Geom_BSplineCurve(poles, weights, knots.values(), knots.repeats(), int(net.degrees[0]));
}

Handle(Geom_Surface) surface_of(const Net &net) {
  int rows = int(net.first_knots.size() - net.degrees[0] - 1), columns = int(net.points.size() / 3) / rows;
  NCollection_Array2<gp_Pnt> poles(1, rows, 1, columns);
  NCollection_Array2<double> weights(1, rows, 1, columns);
  for (int i = 0; i < rows * columns; i++)
    poles(i / columns + 1, i % columns + 1) = pole(net, i), weights(i / columns + 1, i % columns + 1) = weight(net, i);
  Knots u(net.first_knots), v(net.second_knots);
  return new Geom_BSplineSurface(poles, weights, u.values(), v.values(), u.repeats(), v.repeats(), int(net.degrees[0]), int(net.degrees[1]));
}

void allow(const TopoDS_Vertex &vertex, double gap) {
  require(gap <= APPROXIMATION, "an edge does not end at its vertex");
  BRep_Builder().UpdateVertex(vertex, 1.5 * gap);
}

void allow(const TopoDS_Edge &edge, double gap) {
  require(gap <= APPROXIMATION, "an edge does not lie on its face");
  BRep_Builder().UpdateEdge(edge, 1.5 * gap);
  for (const TopoDS_Shape &end : all_of(edge, TopAbs_VERTEX)) BRep_Builder().UpdateVertex(TopoDS::Vertex(end), BRep_Tool::Tolerance(edge));
}

// The widest gap between an edge and a face, from that at each parameter of the edge.
template <typename Gap>
double widest(const TopoDS_Edge &edge, int steps, Gap gap) {
  BRepAdaptor_Curve curve(edge);
  double most = 0;
  for (int i = 0; i <= steps; i++) {
    double share = double(i) / steps;
    most = std::max(most, gap(share, curve.Value(curve.FirstParameter() * (1 - share) + curve.LastParameter() * share)));
  }
  return most;
}

struct Works {
  BRep_Builder builder;
  std::vector<TopoDS_Vertex> vertices;
  std::vector<TopoDS_Edge> edges;

  TopoDS_Edge edge_of(int32_t number) const {
    return TopoDS::Edge(edges.at(size_t(std::abs(number)) - 1).Oriented(number < 0 ? TopAbs_REVERSED : TopAbs_FORWARD));
  }

  void add_edge(const NewEdge &plan) {
    TopoDS_Vertex from = vertices.at(plan.ends[0]), to = vertices.at(plan.ends[1]);
    gp_Pnt start = BRep_Tool::Pnt(from), end = BRep_Tool::Pnt(to);
    bool is_straight = plan.curve.points.empty();
    require(!is_straight || start.Distance(end) > Precision::Confusion(), "an edge has no length");
    Handle(Geom_Curve) curve = is_straight ? Handle(Geom_Curve)(new Geom_Line(start, gp_Vec(start, end))) : curve_of(plan.curve);
    double first = is_straight ? 0 : curve->FirstParameter(), last = is_straight ? start.Distance(end) : curve->LastParameter();
    TopoDS_Edge &edge = edges.emplace_back();
    builder.MakeEdge(edge, curve, Precision::Confusion());
    builder.Add(edge, from.Oriented(TopAbs_FORWARD));
    builder.Add(edge, to.Oriented(TopAbs_REVERSED));
    builder.Range(edge, first, last);
    allow(from, start.Distance(curve->Value(first)));
    allow(to, end.Distance(curve->Value(last)));
  }

  TopoDS_Edge pole_after(const Side &before) {
    TopoDS_Edge edge;
    TopoDS_Vertex vertex = TopExp::LastVertex(edge_of(before.edge), true);
    builder.MakeEdge(edge);
    builder.Add(edge, vertex.Oriented(TopAbs_FORWARD));
    builder.Add(edge, vertex.Oriented(TopAbs_REVERSED));
    builder.Degenerated(edge, true);
    return edge;
  }

  void lay(const TopoDS_Edge &edge, const Side &side, const TopoDS_Face &face) {
    gp_Pnt2d ends[] = {{side.uv[0], side.uv[1]}, {side.uv[2], side.uv[3]}};
    if (side.edge < 0) std::swap(ends[0], ends[1]);
    double range[] = {0, 1};
    int repeats[] = {2, 2};
    if (side.edge != 0) BRep_Tool::Range(edge, range[0], range[1]);
    Handle(Geom2d_Curve) trace = new Geom2d_BSplineCurve(NCollection_Array1<gp_Pnt2d>(ends[0], 1, 2), NCollection_Array1<double>(range[0], 1, 2),
                                                         NCollection_Array1<int>(repeats[0], 1, 2), 1);
    builder.UpdateEdge(edge, trace, face, Precision::Confusion());
    builder.Range(edge, face, range[0], range[1]);
    Handle(Geom_Surface) surface = BRep_Tool::Surface(face);
    auto gap = [&](double share, const gp_Pnt &point) {
      gp_XY uv = ends[0].XY() * (1 - share) + ends[1].XY() * share;
      return point.Distance(surface->Value(uv.X(), uv.Y()));
    };
    if (side.edge != 0) return allow(edge, widest(edge, 44, gap));
    for (double share : {0.0, 0.5, 1.0}) allow(TopExp::FirstVertex(edge), gap(share, BRep_Tool::Pnt(TopExp::FirstVertex(edge))));
  }

  // Its loops run counterclockwise about the normal.
  TopoDS_Face plane_through(const rust::Vec<Side> &all) const {
    gp_XYZ origin = BRep_Tool::Pnt(TopExp::FirstVertex(edge_of(all.at(0).edge))).XYZ(), normal;
    for (const Side &side : all) {
      std::optional<gp_XYZ> last;
      widest(edge_of(side.edge), 8, [&](double, const gp_Pnt &point) {
        if (last) normal += (*last - origin).Crossed(point.XYZ() - origin) * (side.edge < 0 ? -1 : 1);
        last = point.XYZ();
        return 0.0;
      });
    }
    require(normal.Modulus() > 1e-14, "a face has no area");
    TopoDS_Face face;
    builder.MakeFace(face, new Geom_Plane(frame(triple(origin), triple(normal.Normalized()))), Precision::Confusion());
    return face;
  }

  TopoDS_Face face_of(const NewFace &plan, const Shape &base) {
    bool is_flat = plan.surface.points.empty();
    if (!is_flat && plan.sides.empty()) return BRepBuilderAPI_MakeFace(surface_of(plan.surface), Precision::Confusion());
    TopoDS_Face face;
    if (!is_flat)
      builder.MakeFace(face, surface_of(plan.surface), Precision::Confusion());
    else
      face = plan.replaces < 0 ? plane_through(plan.sides) : TopoDS::Face(base.at({Dimension::Face, uint32_t(plan.replaces)}).EmptyCopied());
    BRepAdaptor_Surface surface(face, false);
    require(!is_flat || surface.GetType() == GeomAbs_Plane, "only a flat face can be given other loops");
    std::vector<TopoDS_Wire> wires;
    for (size_t at = 0; at < plan.sides.size(); at++) {
      const Side &side = plan.sides[at];
      if (side.begins_loop) builder.MakeWire(wires.emplace_back());
      TopoDS_Edge edge = side.edge == 0 ? pole_after(plan.sides.at(at - 1)) : edge_of(side.edge);
      if (is_flat)
        allow(edge, widest(edge, 8, [&](double, const gp_Pnt &point) { return surface.Plane().Distance(point); }));
      else
        lay(edge, side, face);
      builder.Add(wires.back(), edge);
    }
    for (TopoDS_Wire &wire : wires) wire.Closed(true), builder.Add(face, wire);
    return face;
  }
};

}  // namespace

Outcome rebuild(const Shape &shape, rust::Slice<const uint32_t> without, rust::Slice<const double> points,
                rust::Slice<const NewEdge> new_edges, rust::Slice<const NewFace> new_faces) {
  Shape base = shape.copy();
  Works works;
  for (int v = 1; v <= base.subs[0].Extent(); v++) works.vertices.push_back(TopoDS::Vertex(base.subs[0](v)));
  for (int e = 1; e <= edges(base).Extent(); e++) works.edges.push_back(TopoDS::Edge(edges(base)(e)));
  if (faces(base).IsEmpty()) works = {};
  for (size_t at = 0; at + 2 < points.size(); at += 3)
    works.builder.MakeVertex(works.vertices.emplace_back(), {points[at], points[at + 1], points[at + 2]}, Precision::Confusion());
  for (const NewEdge &edge : new_edges) works.add_edge(edge);
  Faces made, all;
  for (const NewFace &face : new_faces) made.push_back(works.face_of(face, base));
  std::vector<bool> is_gone(faces(base).Extent());
  for (uint32_t face : without) is_gone.at(face) = true;
  for (size_t f = 0; f < is_gone.size(); f++)
    if (!is_gone[f]) all.push_back(faces(base)(int(f) + 1));
  all.insert(all.end(), made.begin(), made.end());
  Outcome outcome = outcome_of(assembled(all));
  check_sound(*outcome.shape);
  if (counts(base).solids > 0) check_shells_nest(outcome.shape->whole, base);
  if (all.size() > 1) check_no_crossing_nearby(*outcome.shape, made);
  add_descents(outcome, {&base}, BRepTools_History());
  for (const TopoDS_Shape &face : made) add_role(outcome, face, "");
  return outcome;
}

}  // namespace keryx

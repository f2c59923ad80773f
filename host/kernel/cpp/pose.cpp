// Bodies made ready for a view: moved, cut and marked.
#include "pose.h"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepAlgoAPI_Cut.hxx>
#include <BRepBuilderAPI_Transform.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepTools_WireExplorer.hxx>
#include <GCPnts_TangentialDeflection.hxx>
#include <TopTools_IndexedDataMapOfShapeListOfShape.hxx>

namespace keryx {

namespace {

constexpr double CAP_DEFLECTION = 0.002;

void add_point(rust::Vec<double> &out, const gp_XYZ &point) {
  for (double part : triple(point)) out.push_back(part);
}

void add_round(std::vector<Sighted> &out, uint32_t position, Sub sub, const TopoDS_Face &face) {
  BRepAdaptor_Surface surface(face);
  if (surface.GetType() != GeomAbs_Cylinder && surface.GetType() != GeomAbs_Cone) return;
  gp_Ax3 frame = surface.GetType() == GeomAbs_Cylinder ? surface.Cylinder().Position() : surface.Cone().Position();
  gp_XYZ origin = frame.Location().XYZ(), axis = frame.Direction().XYZ();
  auto foot = [&](const gp_Pnt &point) { return origin + axis * (point.XYZ() - origin).Dot(axis); };
  Sighted round{position, sub, Sighting::Round, {}};
  double u = surface.FirstUParameter(), first = surface.FirstVParameter(), last = surface.LastVParameter();
  for (double v : {first, last}) {
    gp_Pnt rim = surface.Value(u, v);
    add_point(round.numbers, foot(rim));
    round.numbers.push_back(rim.Distance(foot(rim)));
  }
  Spot spot = spot_at(face, {u, (first + last) / 2});
  round.numbers.push_back(surface.LastUParameter() - u);
  round.numbers.push_back(spot.normal.XYZ().Dot(spot.point.XYZ() - foot(spot.point)));
  out.push_back(std::move(round));
}

void add_cap(std::vector<Sighted> &out, uint32_t position, const TopoDS_Face &face) {
  for (const TopoDS_Shape &wire : all_of(face, TopAbs_WIRE)) {
    Sighted loop{position, {Dimension::Face, 0}, Sighting::Cap, {}};
    for (BRepTools_WireExplorer walker(TopoDS::Wire(wire), face); walker.More(); walker.Next()) {
      if (BRep_Tool::Degenerated(walker.Current())) continue;
      GCPnts_TangentialDeflection points(BRepAdaptor_Curve(walker.Current()), 0.2, CAP_DEFLECTION);
      bool is_reversed = walker.Current().Orientation() == TopAbs_REVERSED;
      for (int n = 1; n < points.NbPoints(); n++) add_point(loop.numbers, points.Value(is_reversed ? points.NbPoints() + 1 - n : n).XYZ());
    }
    out.push_back(std::move(loop));
  }
}

void cut_above(Subject &subject, double level, std::vector<Sighted> &out) {
  Bnd_Box box = box_of(subject.shape);
  if (box.CornerMax().Z() <= level) return;
  if (box.CornerMin().Z() >= level) return subject.shape.Nullify();
  box.Enlarge(1 + std::sqrt(box.SquareExtent()) / 10);
  BRepPrimAPI_MakeBox tool(gp_Pnt(box.CornerMin().X(), box.CornerMin().Y(), level), box.CornerMax());
  BRepAlgoAPI_Cut cut;
  cut.SetArguments(operands_of(Shape(subject.shape)));
  cut.SetTools(list_of(tool.Shape()));
  cut.Build();
  require(cut.IsDone() && !cut.HasErrors(), "the section could not be cut; move it a little");
  Sources earlier = subject.sources;
  for (Sources::Iterator one(earlier); one.More(); one.Next())
    for (const TopoDS_Shape &piece : cut.Modified(one.Key())) subject.sources.Bind(piece, one.Value());
  Faces left = all_of(cut.Shape(), TopAbs_FACE);
  if (left.empty()) return subject.shape.Nullify();
  subject.shape = cut.Shape();
  for (const TopoDS_Shape &vertex : all_of(subject.shape, TopAbs_VERTEX))
    require(BRep_Tool::Pnt(TopoDS::Vertex(vertex)).Z() < level + 0.01 + BRep_Tool::Tolerance(TopoDS::Vertex(vertex)), "the section could not be cut; move it a little");
  for (const TopoDS_Shape &face : left) {
    if (!subject.sources.IsBound(face)) {
      add_cap(out, subject.position, TopoDS::Face(face));
      continue;
    }
    Sub source = subject.sources(face);
    for (const TopoDS_Shape &edge : all_of(face, TopAbs_EDGE))
      if (!subject.sources.IsBound(edge)) subject.sources.Bind(edge, source);
  }
}

// Of two faces that are tangent.
bool share_surface(const TopoDS_Face &first, const TopoDS_Face &second) {
  BRepAdaptor_Surface a(first, false), b(second, false);
  auto meet = [](const gp_Pnt &p, const gp_Pnt &q) { return p.Distance(q) < APPROXIMATION; };
  auto coincide = [](const gp_Ax1 &p, const gp_Ax1 &q) { return p.IsParallel(q, 1e-6) && gp_Lin(p).Distance(q.Location()) < APPROXIMATION; };
  if (first.IsSame(second)) return true;
  if (a.GetType() != b.GetType()) return false;
  switch (a.GetType()) {
    case GeomAbs_Plane: return true;
    case GeomAbs_Cylinder: return coincide(a.Cylinder().Axis(), b.Cylinder().Axis());
    case GeomAbs_Cone: return coincide(a.Cone().Axis(), b.Cone().Axis());
    case GeomAbs_Sphere: return meet(a.Sphere().Location(), b.Sphere().Location());
    case GeomAbs_Torus:
      return coincide(a.Torus().Axis(), b.Torus().Axis()) && meet(a.Torus().Location(), b.Torus().Location()) &&
             std::abs(a.Torus().MajorRadius() - b.Torus().MajorRadius()) < APPROXIMATION;
    default: return false;
  }
}

// BRepLib::EncodeRegularity takes as long as many a view.
void mark_smooth_edges(const TopoDS_Shape &shape) {
  TopTools_IndexedDataMapOfShapeListOfShape sides;
  TopExp::MapShapesAndAncestors(shape, TopAbs_EDGE, TopAbs_FACE, sides);
  for (int e = 1; e <= sides.Extent(); e++) {
    const TopoDS_Edge &edge = TopoDS::Edge(sides.FindKey(e));
    if (sides(e).Extent() != 2 || BRep_Tool::Degenerated(edge)) continue;
    const TopoDS_Face &first = TopoDS::Face(sides(e).First()), &second = TopoDS::Face(sides(e).Last());
    auto is_tangent = [&](double share) {
      return spot_on_edge(first, edge, share).normal.Crossed(spot_on_edge(second, edge, share).normal).Magnitude() < SMOOTH;
    };
    bool is_smooth = first.IsSame(second) || (is_tangent(0.5) && is_tangent(0.07) && is_tangent(0.93));
    BRep_Builder().Continuity(edge, first, second, !is_smooth ? GeomAbs_C0 : share_surface(first, second) ? GeomAbs_CN : GeomAbs_G1);
  }
}

}  // namespace

Subject posed(const Posed &given, uint32_t position, std::vector<Sighted> &out) {
  Shape copy(BRepBuilderAPI_Transform(given.shape->whole, to_transform(given.columns), true).Shape());
  Subject subject{position, copy.whole, {}};
  for (int e = 1; e <= edges(copy).Extent(); e++) subject.sources.Bind(edges(copy)(e), {Dimension::Edge, uint32_t(e - 1)});
  for (int f = 1; f <= faces(copy).Extent(); f++) {
    subject.sources.Bind(faces(copy)(f), {Dimension::Face, uint32_t(f - 1)});
    add_round(out, position, {Dimension::Face, uint32_t(f - 1)}, TopoDS::Face(faces(copy)(f)));
  }
  if (std::isfinite(given.section)) cut_above(subject, given.section, out);
  if (!subject.shape.IsNull()) mark_smooth_edges(subject.shape);
  return subject;
}

}  // namespace keryx

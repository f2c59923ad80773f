// Hidden lines and sections. Each shape is copied into the coordinates of its view, which looks down the z axis.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepAlgoAPI_Cut.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_Transform.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepTools_WireExplorer.hxx>
#include <Bnd_Range.hxx>
#include <ElSLib.hxx>
#include <GCPnts_TangentialDeflection.hxx>
#include <HLRAlgo_EdgeIterator.hxx>
#include <HLRAlgo_Projector.hxx>
#include <HLRBRep_Algo.hxx>
#include <HLRBRep_Data.hxx>
#include <HLRBRep_FaceIterator.hxx>
#include <HLRBRep_ShapeBounds.hxx>
#include <HLRTopoBRep_OutLiner.hxx>
#include <IntCurvesFace_ShapeIntersector.hxx>
#include <NCollection_DataMap.hxx>
#include <TopTools_IndexedDataMapOfShapeListOfShape.hxx>
#include <TopTools_ShapeMapHasher.hxx>
#include <atomic>
#include <mutex>
#include <utility>

#include "support.h"

namespace keryx {

namespace {

// In radians. Imported faces are seldom more tangent than this.
constexpr double SMOOTH = 0.005;
constexpr double CAP_DEFLECTION = 0.002;

using Sources = NCollection_DataMap<TopoDS_Shape, Sub, TopTools_ShapeMapHasher>;

struct Subject {
  uint32_t position;
  TopoDS_Shape shape;
  // What each face and edge was in the body.
  Sources sources;
};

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

// Silhouettes are new edges, which split the old ones and each other.
void name_outlines(Subject &subject, HLRTopoBRep_Data &outlines) {
  auto name = [&](const TopoDS_Shape &edge, Sub source) {
    subject.sources.Bind(edge, source);
    if (outlines.EdgeHasSplE(TopoDS::Edge(edge)))
      for (const TopoDS_Shape &piece : outlines.EdgeSplE(TopoDS::Edge(edge))) subject.sources.Bind(piece, source);
  };
  Sources earlier = subject.sources;
  for (Sources::Iterator one(earlier); one.More(); one.Next()) {
    if (one.Key().ShapeType() == TopAbs_EDGE)
      name(one.Key(), one.Value());
    else if (outlines.FaceHasIntL(TopoDS::Face(one.Key())))
      for (const TopoDS_Shape &edge : outlines.FaceIntL(TopoDS::Face(one.Key())))
        if (!earlier.IsBound(edge)) name(edge, one.Value());
  }
}

// The kernel only approximates the silhouettes of a torus. Seen along or across its axis, they are circles.
TopoDS_Edge exact_outline(const TopoDS_Edge &traced, const TopoDS_Face &face) {
  BRepAdaptor_Surface surface(face, false);
  BRepAdaptor_Curve curve(traced);
  if (surface.GetType() != GeomAbs_Torus || curve.GetType() != GeomAbs_BSplineCurve) return traced;
  gp_Torus torus = surface.Torus();
  double tilt = std::abs(torus.Axis().Direction().Z()), u, v;
  if (tilt > 1e-9 && tilt < 1 - 1e-12) return traced;
  Bnd_Range us, vs;
  for (int step = 0; step <= 16; step++) {
    double last_u = step ? u : 0, last_v = step ? v : 0;
    ElSLib::Parameters(torus, curve.Value(curve.FirstParameter() + (curve.LastParameter() - curve.FirstParameter()) * step / 16), u, v);
    us.Add(u = last_u + std::remainder(u - last_u, 2 * M_PI));
    vs.Add(v = last_v + std::remainder(v - last_v, 2 * M_PI));
  }
  const gp_Ax3 &frame = torus.Position();
  double level = std::atan2(-frame.XDirection().Z(), frame.YDirection().Z()), from, to;
  bool is_parallel = vs.Delta() < us.Delta();
  double own = is_parallel ? v : u, wanted = !is_parallel ? level : tilt > 0.5 ? 0 : M_PI / 2, off = std::remainder(own - wanted, M_PI);
  if (std::min(us.Delta(), vs.Delta()) + std::abs(off) > 0.02 || !(is_parallel ? us : vs).GetBounds(from, to) || to - from < 1e-6) return traced;
  gp_Circ circle = (is_parallel ? ElSLib::TorusVIso : ElSLib::TorusUIso)(frame, torus.MajorRadius(), torus.MinorRadius(), own - off);
  if (circle.Radius() < APPROXIMATION || std::abs(torus.MajorRadius() + torus.MinorRadius() * std::cos(v)) < APPROXIMATION) return traced;
  BRepBuilderAPI_MakeEdge edge(circle, from, std::min(to, from + 2 * M_PI));
  return edge.IsDone() ? edge.Edge() : traced;
}

// The kernel lets a curve show through a body on whose far side it lies, such as the rim of a hole through its pin.
class Screens {
 public:
  explicit Screens(const std::vector<Subject> &all) : all(all), testers(all.size()) {
    for (const Subject &subject : all) boxes.push_back(all.size() > 1 ? box_of(subject.shape) : Bnd_Box());
  }

  bool cover(const gp_Pnt &point, const Subject &own) {
    for (size_t at = 0; at < all.size(); at++) {
      if (&all[at] == &own || boxes[at].IsOut(point)) continue;
      if (!testers[at]) (testers[at] = std::make_unique<IntCurvesFace_ShapeIntersector>())->Load(all[at].shape, 1e-6);
      IntCurvesFace_ShapeIntersector &tester = *testers[at];
      tester.Perform(gp_Lin(point, gp::DZ()), 10 * APPROXIMATION, 1e8);
      for (int hit = 1; tester.IsDone() && hit <= tester.NbPnt(); hit++) {
        gp_Vec normal = spot_at(tester.Face(hit), {tester.UParameter(hit), tester.VParameter(hit)}).normal;
        if (tester.State(hit) == TopAbs_IN && normal.Z() > SMOOTH) return true;
      }
    }
    return false;
  }

  // Parts a span that the kernel has found visible, and tells of each part whether it is covered after all.
  void divide(const BRepAdaptor_Curve &curve, double from, double to, const Subject &own, const std::function<void(bool, double, double)> &add) {
    if (all.size() < 2 || curve.GetType() == GeomAbs_Line) return add(false, from, to);
    constexpr int SAMPLES = 8;
    double start = from, last = from + (to - from) / (2 * SAMPLES);
    bool is_covered = cover(curve.Value(last), own);
    for (int step = 1; step < SAMPLES; step++) {
      double low = last, high = last += (to - from) / SAMPLES;
      if (cover(curve.Value(high), own) == is_covered) continue;
      for (int round = 0; round < 16; round++) (cover(curve.Value((low + high) / 2), own) == is_covered ? low : high) = (low + high) / 2;
      add(std::exchange(is_covered, !is_covered), std::exchange(start, high), high);
    }
    add(is_covered, start, to);
  }

 private:
  const std::vector<Subject> &all;
  std::vector<Bnd_Box> boxes;
  std::vector<std::unique_ptr<IntCurvesFace_ShapeIntersector>> testers;
};

void add_edges(Subject &subject, HLRBRep_ShapeBounds &bounds, HLRBRep_Data &data, Screens &screens, std::vector<Sighted> &out) {
  int v1, v2, e1, e2, f1, f2;
  bounds.Bounds(v1, v2, e1, e2, f1, f2);
  // The kernel leaves out a shape that it fails on, and says nothing.
  require(e1 <= e2, "the silhouettes could not be found; turn the view a little");
  name_outlines(subject, bounds.Shape()->DataStructure());
  // Each with the face that it is a silhouette of.
  std::vector<std::optional<TopoDS_Shape>> outline_of(e2 + 1);
  HLRBRep_FaceIterator walker;
  for (int f = f1; f <= f2; f++)
    for (walker.InitEdge(data.FDataArray().ChangeValue(f)); walker.MoreEdge(); walker.NextEdge())
      if (walker.Internal() || walker.OutLine()) outline_of[walker.Edge()] = bounds.Shape()->DataStructure().NewSOldS(data.FaceMap()(f));
  for (int e = e1; e <= e2; e++) {
    HLRBRep_EdgeData &edge = data.EDataArray().ChangeValue(e);
    const TopoDS_Edge &whole = TopoDS::Edge(data.EdgeMap()(e));
    bool is_smooth = edge.Rg1Line() && !outline_of[e];
    if (edge.Vertical() || BRep_Tool::Degenerated(whole) || (is_smooth && edge.RgNLine())) continue;
    // A seam has no name of its own.
    const Sub *source = subject.sources.Seek(edge.RgNLine() && outline_of[e] ? *outline_of[e] : TopoDS_Shape(whole));
    if (!source && outline_of[e]) source = subject.sources.Seek(*outline_of[e]);
    auto add = [&](Sighting sighting, double from, double to) {
      if (to - from < 1e-8) return;
      TopoDS_Edge piece = TopoDS::Edge(whole.EmptyCopied());
      BRep_Builder().Range(piece, from, to);
      if (outline_of[e] && outline_of[e]->ShapeType() == TopAbs_FACE) piece = exact_outline(piece, TopoDS::Face(*outline_of[e]));
      Sighted seen{subject.position, source ? *source : Sub{Dimension::Vertex, 0}, sighting, {}};
      describe_edge(piece, seen.numbers);
      out.push_back(std::move(seen));
    };
    HLRAlgo_EdgeIterator spans;
    double from, to;
    float slack;
    for (spans.InitVisible(edge.Status()); spans.MoreVisible(); spans.NextVisible()) {
      spans.Visible(from, slack, to, slack);
      screens.divide(edge.ChangeGeometry().Curve(), from, to, subject, [&](bool is_covered, double first, double last) {
        if (!is_covered || !is_smooth) add(is_covered ? Sighting::Hidden : is_smooth ? Sighting::Smooth : Sighting::Visible, first, last);
      });
    }
    for (spans.InitHidden(edge.Status()); spans.MoreHidden() && !is_smooth; spans.NextHidden()) {
      spans.Hidden(from, slack, to, slack);
      add(Sighting::Hidden, from, to);
    }
  }
}

void look(rust::Slice<const Posed> all, uint32_t view, std::vector<Sighted> &out) {
  std::vector<Subject> subjects;
  Handle(HLRBRep_Algo) algorithm = new HLRBRep_Algo;
  for (uint32_t position = 0; position < all.size(); position++) {
    if (all[position].view != view) continue;
    Subject subject = posed(all[position], position, out);
    if (subject.shape.IsNull()) continue;
    algorithm->Add(subject.shape);
    subjects.push_back(subject);
  }
  if (subjects.empty()) return;
  algorithm->Projector(HLRAlgo_Projector(gp::XOY()));
  {
    // The kernel's tracer of silhouettes has global state.
    static std::mutex tracer;
    std::lock_guard turn(tracer);
    algorithm->Update();
  }
  algorithm->Hide();
  Screens screens(subjects);
  for (size_t at = 0; at < subjects.size(); at++) add_edges(subjects[at], algorithm->ShapeBounds(int(at) + 1), *algorithm->DataStructure(), screens, out);
}

}  // namespace

rust::Vec<Sighted> hidden_lines(rust::Slice<const Posed> all) {
  std::vector<std::vector<Sighted>> views(all.empty() ? 0 : all.back().view + 1);
  // One view may take longer than all the others, so each goes to whichever thread is free.
  std::atomic<uint32_t> next = 0;
  in_parallel(views.size(), [&](size_t) {
    for (uint32_t view; (view = next++) < views.size();) look(all, view, views[view]);
  });
  rust::Vec<Sighted> out;
  for (std::vector<Sighted> &view : views) std::move(view.begin(), view.end(), std::back_inserter(out));
  return out;
}

}  // namespace keryx

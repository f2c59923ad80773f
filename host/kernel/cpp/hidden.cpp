// Hidden lines, with what the kernel gets wrong of them put right.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <Bnd_Range.hxx>
#include <ElSLib.hxx>
#include <HLRAlgo_EdgeIterator.hxx>
#include <HLRAlgo_Projector.hxx>
#include <HLRBRep_Algo.hxx>
#include <HLRBRep_Data.hxx>
#include <HLRBRep_FaceIterator.hxx>
#include <HLRBRep_ShapeBounds.hxx>
#include <HLRTopoBRep_OutLiner.hxx>
#include <IntCurvesFace_Intersector.hxx>
#include <atomic>
#include <mutex>
#include <utility>

#include "pose.h"

namespace keryx {

namespace {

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

// Rays toward the eye, for where the kernel's own verdict cannot be trusted.
class Screens {
 public:
  explicit Screens(const std::vector<Subject> &all) : all(all), screens(all.size()) {
    for (const Subject &subject : all) boxes.push_back(all.size() > 1 ? box_of(subject.shape) : Bnd_Box());
  }

  bool any_covers(const gp_Pnt &point) {
    for (size_t at = 0; at < all.size(); at++)
      if (covers(at, point, 2e-5)) return true;
    return false;
  }

  bool neighbor_covers(const gp_Pnt &point, const Subject &own) {
    for (size_t at = 0; at < all.size(); at++)
      if (&all[at] != &own && !boxes[at].IsOut(point) && covers(at, point, SMOOTH)) return true;
    return false;
  }

 private:
  // A face that slopes less than `least` toward the eye is only grazed.
  bool covers(size_t at, const gp_Pnt &point, double least) {
    if (screens[at].empty())
      for (const TopoDS_Shape &face : all_of(all[at].shape, TopAbs_FACE)) screens[at].push_back({TopoDS::Face(face), box_of(face), {}});
    gp_Lin ray(point, gp::DZ());
    for (auto &[face, box, tester] : screens[at]) {
      if (box.IsOut(ray) || box.CornerMax().Z() < point.Z()) continue;
      if (!tester) tester = std::make_shared<IntCurvesFace_Intersector>(face, 1e-6);
      tester->Perform(ray, 10 * APPROXIMATION, 1e8);
      require(tester->IsDone(), "the kernel cannot intersect these bodies");
      for (int hit = 1; hit <= tester->NbPnt(); hit++)
        if (tester->State(hit) == TopAbs_IN && spot_at(face, {tester->UParameter(hit), tester->VParameter(hit)}).normal.Z() > least) return true;
    }
    return false;
  }

  struct Screen {
    TopoDS_Face face;
    Bnd_Box box;
    std::shared_ptr<IntCurvesFace_Intersector> tester;
  };

  const std::vector<Subject> &all;
  std::vector<Bnd_Box> boxes;
  std::vector<std::vector<Screen>> screens;
};

// Parts a span wherever a test changes its answer, and hands on each part with that.
void divide(double from, double to, int samples, const std::function<bool(double)> &test, const std::function<void(bool, double, double)> &add) {
  double start = from, last = from + (to - from) / (2 * samples);
  bool answer = test(last);
  for (int step = 1; step < samples; step++) {
    double low = last, high = last += (to - from) / samples;
    if (test(high) == answer) continue;
    for (int round = 0; round < 24; round++) (test((low + high) / 2) == answer ? low : high) = (low + high) / 2;
    add(std::exchange(answer, !answer), std::exchange(start, high), high);
  }
  add(answer, start, to);
}

// The kernel overlooks some silhouettes that run along a seam or another smooth edge.
bool is_grazed(const TopoDS_Shape &face, const TopoDS_Shape &edge) {
  if (BRep_Tool::Degenerated(TopoDS::Edge(edge)) || BRepAdaptor_Surface(TopoDS::Face(face), false).GetType() == GeomAbs_Plane) return false;
  auto is_edge_on = [&](double share) { return std::abs(spot_on_edge(face, edge, share).normal.Z()) < 1e-6; };
  return is_edge_on(0.5) && is_edge_on(0.13) && is_edge_on(0.81);
}

// Where a spline face is seen all but edge on, the curve that the kernel fits to its silhouette can swing far out. The
// face's own edges then show its outline.
bool strays_from(const TopoDS_Edge &outline, const TopoDS_Shape &face) {
  BRepAdaptor_Curve curve(outline);
  if (curve.GetType() != GeomAbs_BSplineCurve) return false;
  Bnd_Box box = box_of(face);
  box.Enlarge(0.01 * std::sqrt(box.SquareExtent()));
  int steps = 32 + 4 * curve.NbKnots();
  for (int step = 0; step <= steps; step++)
    if (box.IsOut(curve.Value(curve.FirstParameter() + (curve.LastParameter() - curve.FirstParameter()) * step / steps))) return true;
  return false;
}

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
      if (int e = walker.Edge(); walker.Internal() || walker.OutLine() ||
                                 (data.EDataArray().ChangeValue(e).Rg1Line() && is_grazed(data.FaceMap()(f), data.EdgeMap()(e))))
        outline_of[walker.Edge()] = bounds.Shape()->DataStructure().NewSOldS(data.FaceMap()(f));
  for (int e = e1; e <= e2; e++) {
    HLRBRep_EdgeData &edge = data.EDataArray().ChangeValue(e);
    const TopoDS_Edge &whole = TopoDS::Edge(data.EdgeMap()(e));
    bool is_smooth = edge.Rg1Line() && !outline_of[e];
    if (edge.Vertical() || BRep_Tool::Degenerated(whole) || (is_smooth && edge.RgNLine())) continue;
    if (outline_of[e] && outline_of[e]->ShapeType() == TopAbs_FACE && strays_from(whole, *outline_of[e])) continue;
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
    auto add_either = [&](bool is_covered, double first, double last) {
      if (!is_covered || !is_smooth) add(is_covered ? Sighting::Hidden : is_smooth ? Sighting::Smooth : Sighting::Visible, first, last);
    };
    const BRepAdaptor_Curve &curve = edge.ChangeGeometry().Curve();
    bool is_curved = curve.GetType() != GeomAbs_Line;
    double from = curve.FirstParameter(), to = curve.LastParameter();
    // The kernel has a face hide its own seam, where that is its silhouette.
    if (is_curved && edge.RgNLine() && outline_of[e] && is_grazed(*outline_of[e], whole)) {
      auto is_covered = [&](double at) {
        Spot spot = spot_on_edge(*outline_of[e], whole, (at - from) / (to - from));
        return screens.any_covers(spot.point.Translated(spot.normal * 1e-6));
      };
      divide(from, to, 24, is_covered, add_either);
      continue;
    }
    HLRAlgo_EdgeIterator spans;
    float slack;
    for (spans.InitVisible(edge.Status()); spans.MoreVisible(); spans.NextVisible()) {
      spans.Visible(from, slack, to, slack);
      // It also lets a curve show through a body on whose far side it lies, such as the rim of a hole through its pin.
      divide(from, to, 8, [&](double at) { return is_curved && screens.neighbor_covers(curve.Value(at), subject); }, add_either);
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

// The kernel sometimes reports success with a shape that is not one, so every result is examined.
#include <BOPAlgo_CheckerSI.hxx>
#include <BOPDS_DS.hxx>
#include <BRepAdaptor_Curve.hxx>
#include <BRepBndLib.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepCheck_Shell.hxx>
#include <BRepClass3d_SolidClassifier.hxx>
#include <BRepExtrema_SelfIntersection.hxx>
#include <BRepTools.hxx>
#include <BndLib_Add3dCurve.hxx>
#include <Bnd_Box.hxx>
#include <IntTools_Context.hxx>
#include <IntTools_EdgeFace.hxx>
#include <TopTools_MapOfShape.hxx>
#include <TopoDS_Iterator.hxx>
#include <TopoDS_Shell.hxx>

#include "support.h"
#include "triangulate.h"

namespace keryx {

// With fewer faces than this, examining all of a shape is quick enough.
static const int MANY_FACES = 16;
static const char *UNEXAMINED = "the kernel cannot examine the result";

// In parallel, the analyzer now and then finds a fault that is not there.
bool passes_analysis(const TopoDS_Shape &shape) {
  return BRepCheck_Analyzer(shape, true, true).IsValid() || BRepCheck_Analyzer(shape, true, false).IsValid();
}

bool is_valid(const Shape &shape) {
  if (!shape.valid) shape.valid = passes_analysis(shape.whole);
  return *shape.valid;
}

void check_sound(const Shape &result) {
  require(is_valid(result) && (counts(result).solids == 0 || result.rough_volume() > 0), "the result would not be valid");
}

void check_solid(const Shape &result) {
  bool sound = counts(result).solids > 0 && is_valid(result) && result.rough_volume() > 0;
  require(sound, "the result would not be a valid solid");
}

Bnd_Box box_of(const TopoDS_Shape &shape) {
  Bnd_Box box;
  BRepBndLib::Add(shape, box, false);
  return box;
}

// The analyzer compares each hole of a face with every other. Those that the target had, and that lie clear of all
// that is new, need no second look.
TopoDS_Shape without_old_holes(const TopoDS_Face &face, const Shape &target) {
  auto is_old = [&](const TopoDS_Shape &wire) {
    TopExp_Explorer edge(wire, TopAbs_EDGE);
    while (edge.More() && target.find(edge.Current())) edge.Next();
    return !edge.More();
  };
  TopoDS_Face forward = TopoDS::Face(face.Oriented(TopAbs_FORWARD));
  TopoDS_Wire outer = BRepTools::OuterWire(forward);
  if (outer.IsNull() || !is_old(outer)) return face;
  Bnd_Box changed;
  for (TopoDS_Iterator wire(forward); wire.More(); wire.Next())
    if (!is_old(wire.Value())) changed.Add(box_of(wire.Value()));
  if (changed.IsVoid()) return face;
  TopoDS_Shape reduced = forward.EmptyCopied();
  for (TopoDS_Iterator wire(forward); wire.More(); wire.Next())
    if (wire.Value().IsSame(outer) || !changed.IsOut(box_of(wire.Value()))) BRep_Builder().Add(reduced, wire.Value());
  return reduced;
}

void check_changed_solid(const Shape &result, const Shape &target) {
  result.inherit(target);
  bool one_shell = result.whole.ShapeType() == TopAbs_SOLID && result.whole.NbChildren() == 1;
  if (one_shell && faces(result).Extent() >= MANY_FACES && is_valid(target)) {
    TopoDS_Compound changed = empty_compound();
    for (int f = 1; f <= faces(result).Extent(); f++)
      if (!target.find(faces(result)(f))) BRep_Builder().Add(changed, without_old_holes(TopoDS::Face(faces(result)(f)), target));
    BRepCheck_Shell shell(TopoDS::Shell(TopoDS_Iterator(result.whole).Value()));
    // Anything doubtful gets the full examination below.
    if (shell.Closed() == BRepCheck_NoError && shell.Orientation() == BRepCheck_NoError && passes_analysis(changed))
      result.valid = true;
  }
  check_solid(result);
}

void check_shells_nest(const TopoDS_Shape &result, const Shape &input) {
  for (TopExp_Explorer solid(result, TopAbs_SOLID); solid.More(); solid.Next()) {
    if (solid.Current().NbChildren() < 2) continue;
    for (TopExp_Explorer shell(solid.Current(), TopAbs_SHELL); shell.More(); shell.Next()) {
      TopExp_Explorer face(shell.Current(), TopAbs_FACE);
      while (face.More() && input.find(face.Current())) face.Next();
      if (!face.More()) continue;
      TopoDS_Solid alone;
      BRep_Builder().MakeSolid(alone);
      BRep_Builder().Add(alone, shell.Current());
      BRepClass3d_SolidClassifier classifier(alone);
      for (TopExp_Explorer other(solid.Current(), TopAbs_SHELL); other.More(); other.Next()) {
        TopExp_Explorer vertex(other.Current(), TopAbs_VERTEX);
        if (other.Current().IsSame(shell.Current()) || !vertex.More()) continue;
        classifier.Perform(BRep_Tool::Pnt(TopoDS::Vertex(vertex.Current())), 1e-7);
        require(classifier.State() == TopAbs_IN, "it would break into a cavity");
      }
    }
  }
}

// A blend that reaches a hole or a boss drops the whole of it, and what is left is a valid solid.
void check_no_face_lost(const Outcome &outcome, const Shape &input) {
  std::vector<bool> kept(faces(input).Extent());
  bool added = false;
  for (const Descent &descent : outcome.descents) {
    if (descent.to.dimension != Dimension::Face) continue;
    added |= descent.generated;
    if (!descent.generated) kept.at(descent.from.index) = true;
  }
  require(added, "the kernel made no new face");
  require(std::find(kept.begin(), kept.end(), false) == kept.end(), "it would run over another face");
}

std::vector<std::pair<TopoDS_Shape, TopoDS_Shape>> crossings(const TopoDS_Shape &shape, bool thorough) {
  BOPAlgo_CheckerSI checker;
  checker.AddArgument(shape);
  checker.SetNonDestructive(true);
  checker.SetRunParallel(true);
  // Up to edges against faces. Faces that cross do so at an edge of one, and tangent pairs are slow to intersect.
  checker.SetLevelOfCheck(thorough ? 5 : 4);
  checker.Perform();
  require(!checker.HasErrors(), UNEXAMINED);
  const BOPDS_DS &found = checker.DS();
  std::vector<std::pair<TopoDS_Shape, TopoDS_Shape>> pairs;
  for (std::decay_t<decltype(found.Interferences())>::Iterator pair(found.Interferences()); pair.More(); pair.Next()) {
    int first, second;
    pair.Value().Indices(first, second);
    if (!found.IsNewShape(first) && !found.IsNewShape(second)) pairs.emplace_back(found.Shape(first), found.Shape(second));
  }
  return pairs;
}

bool faces_cross(const TopoDS_Shape &one, const TopoDS_Shape &other) { return !crossings(compound_of({one, other}), true).empty(); }

// An edge meets the faces at its ends rightly, and is slow to tell from them there, so those ends are left out.
bool passes_through(const TopoDS_Edge &edge, const Shape &face, const Bnd_Box &reach, const Handle(IntTools_Context) &context) {
  double first, last;
  BRep_Tool::Range(edge, first, last);
  double margin = (last - first) / 8;
  if (face.find(TopExp::FirstVertex(edge))) first += margin;
  if (face.find(TopExp::LastVertex(edge))) last -= margin;
  Bnd_Box box;
  BndLib_Add3dCurve::Add(BRepAdaptor_Curve(edge), first, last, BRep_Tool::Tolerance(edge), box);
  if (reach.IsOut(box)) return false;
  IntTools_EdgeFace meeting;
  meeting.SetEdge(edge);
  meeting.SetFace(TopoDS::Face(face.whole));
  meeting.SetRange(first, last);
  meeting.SetContext(context);
  meeting.Perform();
  require(meeting.IsDone(), UNEXAMINED);
  return !meeting.CommonParts().IsEmpty();
}

// Faces that cross do so at an edge of one of them, unless they bulge into each other; `thorough` finds that too.
void check_no_crossing(const Shape &result, const Faces &made, bool thorough) {
  const char *crossed = "it would run through another face";
  TopTools_MapOfShape fresh;
  for (const TopoDS_Shape &face : made) TopExp::MapShapes(face, fresh);
  if (thorough) {
    for (auto [first, second] : crossings(compound_of(all_of(result.whole, TopAbs_FACE)), true))
      require(!fresh.Contains(first) && !fresh.Contains(second), crossed);
    return;
  }
  std::vector<std::pair<TopoDS_Edge, Bnd_Box>> all, new_edges;
  for (int e = 1; e <= edges(result).Extent(); e++) {
    const TopoDS_Edge &edge = TopoDS::Edge(edges(result)(e));
    if (BRep_Tool::Degenerated(edge)) continue;
    all.emplace_back(edge, box_of(edge));
    if (fresh.Contains(edge)) new_edges.push_back(all.back());
  }
  in_parallel(faces(result).Extent(), [&](size_t at) {
    Shape face(faces(result)(int(at) + 1));
    Bnd_Box reach = box_of(face.whole);
    Handle(IntTools_Context) context;
    for (const auto &[edge, box] : fresh.Contains(face.whole) ? all : new_edges) {
      if (reach.IsOut(box) || face.find(edge)) continue;
      if (context.IsNull()) context = new IntTools_Context;
      require(!passes_through(edge, face, reach, context), crossed);
    }
  });
}

void check_no_crossing_nearby(const Shape &result, const Faces &made) {
  Shape copy = result.copy(false);
  if (!triangulate(copy.whole, std::sqrt(box_of(copy.whole).SquareExtent()) / 1000, 0.5).empty()) return check_no_crossing(result, made);
  BRepExtrema_SelfIntersection meshes(copy.whole);
  meshes.Perform();
  require(meshes.IsDone(), UNEXAMINED);
  std::vector<bool> is_fresh(faces(result).Extent());
  for (const TopoDS_Shape &face : made) is_fresh[result.find(face)->index] = true;
  for (NCollection_DataMap<int, TColStd_PackedMapOfInteger>::Iterator one(meshes.OverlapElements()); one.More(); one.Next()) {
    Shape face(meshes.GetSubShape(one.Key()));
    for (TColStd_PackedMapOfInteger::Iterator number(one.Value()); number.More(); number.Next()) {
      const TopoDS_Face &other = meshes.GetSubShape(number.Key());
      if (number.Key() <= one.Key()) continue;
      if (!is_fresh[copy.find(face.whole)->index] && !is_fresh[copy.find(other)->index]) continue;
      Faces corners = all_of(other, TopAbs_VERTEX);
      if (std::any_of(corners.begin(), corners.end(), [&](const TopoDS_Shape &corner) { return face.find(corner); })) continue;
      require(!faces_cross(face.whole, other), "it would run through another face");
    }
  }
}

}  // namespace keryx

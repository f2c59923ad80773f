// Sheets and solids that are stretched over curves: along a path, through sections, at a draft, or across a border.
#include <BRepAdaptor_Curve.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepGProp.hxx>
#include <BRepOffsetAPI_MakeDraft.hxx>
#include <BRepOffsetAPI_MakeFilling.hxx>
#include <BRepOffsetAPI_MakePipeShell.hxx>
#include <BRepOffsetAPI_ThruSections.hxx>
#include <BRepTools_WireExplorer.hxx>
#include <ElCLib.hxx>
#include <GProp_GProps.hxx>
#include <GeomConvert.hxx>
#include <GeomFill_BSplineCurves.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_TrimmedCurve.hxx>
#include <TopoDS_Iterator.hxx>
#include <gp_Circ.hxx>
#include <gp_Elips.hxx>

#include "support.h"

namespace keryx {

static const double TANGENT_WITHIN = 0.5 * M_PI / 180;

template <typename Operation>
static Outcome skinned(Operation &operation, const Shape &curves, bool solid) {
  require(operation.IsDone(), "the profile cannot be swept this way");
  Outcome outcome = grown(assembled(all_of(operation.Shape(), TopAbs_FACE)), curves, operation);
  solid ? check_solid(*outcome.shape) : check_sound(*outcome.shape);
  add_role(outcome, operation.FirstShape(), "start");
  add_role(outcome, operation.LastShape(), "end");
  return outcome;
}

// Whether a profile stays on the near side of every center of the path's curvature.
static bool is_gentle(const Shape &path, double reach) {
  for (int e = 1; e <= edges(path).Extent(); e++) {
    BRepAdaptor_Curve curve(TopoDS::Edge(edges(path)(e)));
    int steps = 16 * curve.NbIntervals(GeomAbs_CN);
    for (int step = 0; step <= steps; step++) {
      double at = curve.FirstParameter() + (curve.LastParameter() - curve.FirstParameter()) * step / steps;
      if (curve.DN(at, 1).CrossMagnitude(curve.DN(at, 2)) * reach > 0.9 * std::pow(curve.DN(at, 1).Magnitude(), 3)) return false;
    }
  }
  return true;
}

Outcome sweep(const Shape &profile, const Shape &path, const Triple &up, bool solid, double reach) {
  Shape own = profile.copy(), spine = path.copy();
  BRepOffsetAPI_MakePipeShell pipe(TopoDS::Wire(spine.whole));
  if (xyz(up).Modulus() > 0) pipe.SetMode(gp_Dir(xyz(up)));
  pipe.SetTransitionMode(BRepBuilderAPI_RightCorner);
  pipe.SetTolerance(1e-5, 1e-5, 1e-3);
  pipe.SetMaxSegments(200);
  pipe.Add(own.whole);
  pipe.Build();
  require(pipe.IsDone() && (!solid || pipe.MakeSolid()), "the profile cannot be swept this way");
  Outcome outcome = skinned(pipe, own, solid);
  // Each face is named for the piece of the path that it lies along, too.
  for (int e = 1; e <= edges(spine).Extent(); e++)
    for (const TopoDS_Shape &made : pipe.Generated(edges(spine)(e)))
      if (auto to = outcome.shape->find(made)) outcome.descents.push_back({1, {Dimension::Edge, uint32_t(e - 1)}, *to, true});
  Faces all = all_of(outcome.shape->whole, TopAbs_FACE);
  check_no_crossing(*outcome.shape, all, !is_gentle(spine, reach));
  return outcome;
}

// A circle or an ellipse, cut where the corners of the next section point, if that is parallel. The kernel would cut it by
// lengths from wherever it begins, and so twist the loft.
static std::optional<TopoDS_Wire> cut_toward(const TopoDS_Shape &round, const TopoDS_Shape &cornered) {
  Faces sides = all_of(round, TopAbs_EDGE);
  Shape other(cornered);
  if (sides.size() != 1 || other.subs[0].Extent() < 3) return std::nullopt;
  BRepAdaptor_Curve curve(TopoDS::Edge(sides[0]));
  bool is_circle = curve.GetType() == GeomAbs_Circle;
  if (!curve.IsClosed() || (!is_circle && curve.GetType() != GeomAbs_Ellipse)) return std::nullopt;
  gp_Elips conic = is_circle ? gp_Elips(curve.Circle().Position(), curve.Circle().Radius(), curve.Circle().Radius()) : curve.Ellipse();
  GProp_GProps outline;
  BRepGProp::LinearProperties(cornered, outline);
  std::vector<double> cuts;
  for (int number = 1; number <= other.subs[0].Extent(); number++) {
    gp_Vec arm(outline.CentreOfMass(), BRep_Tool::Pnt(TopoDS::Vertex(other.subs[0](number))));
    if (std::abs(arm.Dot(gp_Vec(conic.Axis().Direction()))) > APPROXIMATION) return std::nullopt;
    cuts.push_back(ElCLib::Parameter(conic, conic.Location().Translated(arm)));
  }
  // Unless the corners go around once, they tell nothing.
  double turned = 0, swept = 0;
  for (const TopoDS_Shape &side : all_of(cornered, TopAbs_EDGE)) {
    auto cut_at = [&](const TopoDS_Vertex &corner) { return cuts[other.find(corner)->index]; };
    double turn = std::remainder(cut_at(TopExp::LastVertex(TopoDS::Edge(side), true)) - cut_at(TopExp::FirstVertex(TopoDS::Edge(side), true)), 2 * M_PI);
    if (std::abs(turn) < 0.01) return std::nullopt;
    turned += turn, swept += std::abs(turn);
  }
  if (std::abs(std::abs(turned) - 2 * M_PI) + std::abs(swept - 2 * M_PI) > 1e-6) return std::nullopt;
  std::sort(cuts.begin(), cuts.end());
  cuts.push_back(cuts.front() + 2 * M_PI);
  BRepBuilderAPI_MakeWire arcs;
  for (size_t at = 1; at < cuts.size(); at++)
    arcs.Add(is_circle ? BRepBuilderAPI_MakeEdge(curve.Circle(), cuts[at - 1], cuts[at]) : BRepBuilderAPI_MakeEdge(conic, cuts[at - 1], cuts[at]));
  return arcs.Wire();
}

static Outcome lofted(const Shape &sections, bool solid, bool ruled, bool aligns) {
  Shape copy = sections.copy();
  BRepOffsetAPI_ThruSections skin(solid, ruled, 1e-6);
  const Faces given = all_of(copy.whole, TopAbs_WIRE);
  Faces wires = given;
  auto align = [&](size_t at, size_t next) {
    if (auto cut = aligns ? cut_toward(wires[at], wires[next]) : std::nullopt) wires[at] = *cut;
  };
  for (size_t at = 1; at < wires.size(); at++) align(at, at - 1);
  for (size_t at = wires.size(); at-- > 1;) align(at - 1, at);
  for (const TopoDS_Shape &wire : wires) skin.AddWire(TopoDS::Wire(wire));
  for (const TopoDS_Shape &tip : all_of(copy.whole, TopAbs_VERTEX, TopAbs_EDGE)) skin.AddVertex(TopoDS::Vertex(tip));
  skin.Build();
  Outcome outcome = skinned(skin, copy, solid);
  for (size_t at = 0; at < wires.size(); at++)
    for (const TopoDS_Shape &arc : wires[at].IsSame(given[at]) ? Faces() : all_of(wires[at], TopAbs_EDGE))
      for (const TopoDS_Shape &made : skin.Generated(arc))
        if (auto to = outcome.shape->find(made)) outcome.descents.push_back({0, *copy.find(all_of(given[at], TopAbs_EDGE)[0]), *to, true});
  check_no_crossing(*outcome.shape, all_of(outcome.shape->whole, TopAbs_FACE));
  return outcome;
}

Outcome loft(const Shape &sections, bool solid, bool ruled) {
  try {
    return lofted(sections, solid, ruled, true);
  } catch (...) {
    return lofted(sections, solid, ruled, false);
  }
}

Outcome draft_sheet(const Shape &curve, const Triple &direction, double radians, double height) {
  Shape copy = curve.copy();
  BRepOffsetAPI_MakeDraft drafter(copy.whole, xyz(direction), std::abs(radians));
  drafter.SetOptions(BRepBuilderAPI_RightCorner);
  drafter.SetDraft(radians < 0);
  drafter.Perform(height / std::cos(radians));
  require(drafter.IsDone(), "the profile cannot be swept this way");
  Outcome outcome = outcome_of(assembled(all_of(drafter.Shell(), TopAbs_FACE)));
  for (int e = 1; e <= edges(copy).Extent(); e++)
    for (const TopoDS_Shape &made : drafter.Generated(edges(copy)(e)))
      if (auto to = outcome.shape->find(made)) outcome.descents.push_back({0, {Dimension::Edge, uint32_t(e - 1)}, *to, true});
  check_sound(*outcome.shape);
  Faces all = all_of(outcome.shape->whole, TopAbs_FACE);
  for (const TopoDS_Shape &face : all)
    require(std::abs(std::abs(spot_of(face).normal.Dot(xyz(direction))) - std::abs(std::sin(radians))) < 1e-3, "the kernel's faces do not have this angle");
  check_no_crossing(*outcome.shape, all);
  return outcome;
}

// Its borders are the four curves themselves.
static TopoDS_Shape coons_patch(const Faces &border) {
  std::vector<Handle(Geom_BSplineCurve)> sides;
  for (const TopoDS_Shape &edge : border) {
    double first, last;
    Handle(Geom_Curve) curve = BRep_Tool::Curve(TopoDS::Edge(edge), first, last);
    sides.push_back(GeomConvert::CurveToBSplineCurve(new Geom_TrimmedCurve(curve, first, last)));
    sides.back()->IncreaseDegree(std::max(sides.back()->Degree(), 3));
  }
  return BRepBuilderAPI_MakeFace(GeomFill_BSplineCurves(sides[0], sides[1], sides[2], sides[3], GeomFill_StretchStyle).Surface(), 1e-7).Shape();
}

// `supports` has a face, or nothing, for each edge.
static bool fits(const TopoDS_Shape &face, const Faces &border, const Faces &supports) {
  for (size_t at = 0; at < border.size(); at++) {
    BRepAdaptor_Curve curve(TopoDS::Edge(border[at]));
    for (double share = 0.02; share < 1; share += 0.08) {
      gp_Pnt point = curve.Value(curve.FirstParameter() + share * (curve.LastParameter() - curve.FirstParameter()));
      Spot foot = foot_of(face, point);
      if (foot.point.Distance(point) > APPROXIMATION) return false;
      if (!supports[at].IsNull() && !foot.normal.IsParallel(spot_on_edge(supports[at], border[at], share).normal, TANGENT_WITHIN)) return false;
    }
  }
  return true;
}

Outcome patch(const Shape &curves, const Shape &tangent) {
  BRepBuilderAPI_Copy copier(compound_of({curves.whole, tangent.whole}));
  Shape own(copier.ModifiedShape(curves.whole));
  Faces border = all_of(own.whole, TopAbs_EDGE), supports(border.size());
  for (const TopoDS_Shape &face : all_of(copier.ModifiedShape(tangent.whole), TopAbs_FACE)) {
    Shape support(face);
    size_t shared = 0;
    for (size_t at = 0; at < border.size(); at++)
      if (support.find(border[at])) supports[at] = face, shared++;
    require(shared > 0, "tangent: each face must have one of the boundary's edges");
  }
  for (int effort = border.size() == 4 && faces(tangent).IsEmpty() ? 0 : 1; effort <= 3; effort++) try {
    TopoDS_Shape face;
    if (effort == 0) {
      face = coons_patch(border);
    } else {
      BRepOffsetAPI_MakeFilling filling(effort == 1 ? 3 : 4, 5 + 10 * effort, 1 + effort / 2, false, 1e-5, 1e-4, 2e-3, 0.1, 8, 9 * effort * effort);
      for (size_t at = 0; at < border.size(); at++) {
        const TopoDS_Edge &edge = TopoDS::Edge(border[at]);
        supports[at].IsNull() ? filling.Add(edge, GeomAbs_C0) : filling.Add(edge, TopoDS::Face(supports[at]), GeomAbs_G1);
      }
      filling.Build();
      face = filling.Shape();
    }
    Outcome outcome = outcome_of(face);
    if (!fits(face, border, supports) || !is_valid(*outcome.shape)) continue;
    add_role(outcome, face, "face");
    return outcome;
  } catch (const Standard_Failure &) {
    // The next effort may do.
  }
  throw std::runtime_error("no face meets this boundary closely enough");
}

}  // namespace keryx

// Giving a sheet more of its surfaces.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakePolygon.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepGProp.hxx>
#include <BRepLib.hxx>
#include <BRepTools.hxx>
#include <Bnd_Box2d.hxx>
#include <GProp_GProps.hxx>
#include <GeomConvert_ApproxCurve.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_Circle.hxx>
#include <Geom_OffsetCurve.hxx>
#include <Geom_TrimmedCurve.hxx>
#include <Precision.hxx>
#include <gp_Pln.hxx>

#include "canonical.h"

namespace keryx {

Outcome untrim(const Shape &shape, uint32_t index) {
  const TopoDS_Face &face = TopoDS::Face(shape.at({Dimension::Face, index}));
  double own[4], whole[4];
  BRepTools::UVBounds(face, own[0], own[1], own[2], own[3]);
  stored_surface(face)->Bounds(whole[0], whole[1], whole[2], whole[3]);
  for (int at = 0; at < 4; at++) whole[at] = Precision::IsInfinite(whole[at]) ? own[at] : whole[at];
  TopoDS_Shape made = BRepBuilderAPI_MakeFace(stored_surface(face), whole[0], whole[1], whole[2], whole[3], 1e-7).Shape();
  Outcome outcome = outcome_of(assembled({made.Oriented(face.Orientation())}));
  check_sound(*outcome.shape);
  outcome.descents.push_back({0, {Dimension::Face, index}, {Dimension::Face, 0}, false});
  return outcome;
}

Outcome widened(const Shape &shape, uint32_t index, double reach) {
  TopoDS_Face wide;
  BRepLib::ExtendFace(TopoDS::Face(shape.copy().at({Dimension::Face, index})), reach, true, true, true, true, wide);
  Outcome outcome = outcome_of(wide);
  add_role(outcome, wide, "end");
  return outcome;
}

namespace {

// An edge of the border, and what is added beside it.
struct Strip {
  TopoDS_Edge edge;
  TopoDS_Face face;
  // On a curved face, how far the parameters move.
  gp_Vec2d shift;
};

gp_Vec outward(const Strip &strip, double at) {
  BRepAdaptor_Curve curve(strip.edge);
  gp_Vec along = curve.DN(at, 1).Normalized() * (strip.edge.Orientation() == TopAbs_FORWARD ? 1 : -1);
  return along.Crossed(foot_of(strip.face, curve.Value(at)).normal);
}

TopoDS_Shape flat_face(const Strip &strip, const std::vector<TopoDS_Wire> &loops) {
  std::vector<std::pair<double, TopoDS_Wire>> sized;
  gp_Pln plane = BRepAdaptor_Surface(strip.face).Plane();
  for (const TopoDS_Wire &loop : loops) {
    GProp_GProps properties;
    BRepGProp::SurfaceProperties(BRepBuilderAPI_MakeFace(plane, loop, false).Face(), properties);
    sized.emplace_back(std::abs(properties.Mass()), properties.Mass() < 0 ? TopoDS::Wire(loop.Reversed()) : loop);
  }
  if (sized.back().first > sized.front().first) std::swap(sized.front(), sized.back());
  BRepBuilderAPI_MakeFace face(plane, sized.front().second, false);
  if (sized.size() > 1) face.Add(TopoDS::Wire(sized.back().second.Reversed()));
  return face.Shape();
}

TopoDS_Shape flat_strip(const Strip &strip, double distance) {
  double first, last;
  Handle(Geom_Curve) near = BRep_Tool::Curve(strip.edge, first, last), far;
  BRepAdaptor_Curve curve(strip.edge);
  gp_Vec away = outward(strip, first) * distance;
  if (curve.GetType() == GeomAbs_Line) {
    far = Handle(Geom_Curve)::DownCast(near->Translated(away));
  } else if (curve.GetType() == GeomAbs_Circle) {
    gp_Circ circle = curve.Circle();
    double radius = circle.Radius() + away.Dot(gp_Vec(circle.Location(), curve.Value(first)).Normalized());
    require(radius > 1e-5, "it would fold over itself");
    far = new Geom_Circle(circle.Position(), radius);
  } else {
    Handle(Geom_Curve) exact = new Geom_OffsetCurve(new Geom_TrimmedCurve(near, first, last), distance, away.Crossed(curve.DN(first, 1)));
    far = GeomConvert_ApproxCurve(exact, 1e-6, GeomAbs_C1, 200, 9).Curve();
  }
  TopoDS_Edge inner = BRepBuilderAPI_MakeEdge(near, first, last), outer = BRepBuilderAPI_MakeEdge(far, first, last);
  if (BRep_Tool::IsClosed(inner)) return flat_face(strip, {BRepBuilderAPI_MakeWire(inner), BRepBuilderAPI_MakeWire(outer)});
  auto side = [&](double at) { return BRepBuilderAPI_MakeEdge(near->Value(at), far->Value(at)).Edge(); };
  return flat_face(strip, {BRepBuilderAPI_MakeWire(inner, side(last), outer, side(first))});
}

TopoDS_Shape curved_face(const Strip &strip, std::initializer_list<gp_Pnt2d> corners, double distance) {
  TopoDS_Face wide = strip.face;
  if (BRepAdaptor_Surface(wide).GetType() > GeomAbs_Torus) BRepLib::ExtendFace(strip.face, 2 * distance, true, true, true, true, wide);
  Bnd_Box2d box;
  for (const gp_Pnt2d &corner : corners) box.Add(corner);
  double u1, v1, u2, v2;
  box.Get(u1, v1, u2, v2);
  return BRepBuilderAPI_MakeFace(stored_surface(wide), u1, u2, v1, v2, 1e-7).Shape();
}

TopoDS_Shape curved_strip(Strip &strip, double distance) {
  BRepAdaptor_Curve2d course(strip.edge, strip.face);
  double middle = (course.FirstParameter() + course.LastParameter()) / 2;
  gp_Pnt2d from = course.Value(course.FirstParameter()), mid = course.Value(middle), to = course.Value(course.LastParameter());
  auto is_level = [&](int axis) { return std::abs(from.Coord(axis) - to.Coord(axis)) + std::abs(from.Coord(axis) - mid.Coord(axis)) < 1e-6; };
  require(is_level(1) || is_level(2), "a curved face can be extended only at the borders of its own surface; untrim it first");
  BRepAdaptor_Surface surface(strip.face);
  gp_Vec speed = surface.DN(mid.X(), mid.Y(), is_level(1), !is_level(1));
  strip.shift.SetCoord(is_level(1) ? 1 : 2, distance / speed.Dot(outward(strip, middle)));
  return curved_face(strip, {from, to.Translated(strip.shift)}, distance);
}

// What fills the gap between two strips of one face at an outer corner.
std::optional<TopoDS_Shape> corner(const Strip &before, const Strip &after, double distance) {
  TopoDS_Vertex vertex = TopExp::LastVertex(before.edge, true);
  if (!before.face.IsSame(after.face) || before.edge.IsSame(after.edge) || !vertex.IsSame(TopExp::FirstVertex(after.edge, true))) return {};
  double place = BRep_Tool::Parameter(vertex, before.edge);
  gp_Vec a = outward(before, place), b = outward(after, BRep_Tool::Parameter(vertex, after.edge));
  if (a.Angle(b) < 1e-6) return {};
  gp_Pnt point = BRep_Tool::Pnt(vertex);
  require(a.Crossed(b).Dot(foot_of(before.face, point).normal) > 0, "two edges that make an inner corner cannot be extended together");
  if (before.shift.Magnitude() > 0) {
    gp_Pnt2d uv = BRepAdaptor_Curve2d(before.edge, before.face).Value(place);
    return curved_face(before, {uv, uv.Translated(before.shift + after.shift)}, distance);
  }
  auto at = [&](const gp_Vec &way) { return point.Translated(way * distance); };
  return flat_face(before, {BRepBuilderAPI_MakePolygon(point, at(a), at((a + b) / (1 + a.Dot(b))), at(b), true).Wire()});
}

}  // namespace

Outcome extend(const Shape &sheet, rust::Slice<const uint32_t> chosen, double distance) {
  Shape copy = sheet.copy();
  std::vector<Strip> strips;
  Faces all = all_of(copy.whole, TopAbs_FACE);
  for (const TopoDS_Shape &face : all)
    for (const TopoDS_Shape &edge : all_of(face, TopAbs_EDGE))
      if (std::count(chosen.begin(), chosen.end(), copy.find(edge)->index)) strips.push_back({TopoDS::Edge(edge), TopoDS::Face(face), {}});
  require(strips.size() == chosen.size(), "edges: only an open border can be extended");
  BRepTools_History history, sewing;
  Faces added;
  auto add = [&](const Strip &strip, const TopoDS_Shape &face) {
    if (history.Modified(strip.face).IsEmpty()) history.AddModified(strip.face, strip.face);
    history.AddModified(strip.face, added.emplace_back(face));
  };
  for (Strip &strip : strips) add(strip, common_normal({strip.face}) ? flat_strip(strip, distance) : curved_strip(strip, distance));
  for (const Strip &before : strips)
    for (const Strip &after : strips)
      if (auto gap = corner(before, after, distance)) add(before, *gap);
  all.insert(all.end(), added.begin(), added.end());
  Outcome outcome = outcome_of(sewn(compound_of(all), 1e-5, sewing));
  check_sound(*outcome.shape);
  require(all_of(outcome.shape->whole, TopAbs_SHELL).size() <= patches(all_of(sheet.whole, TopAbs_FACE)).size(), "the surface cannot be extended");
  check_no_crossing(*outcome.shape, all_of(outcome.shape->whole, TopAbs_FACE));
  history.Merge(sewing);
  return tidied(std::move(outcome), {&copy}, history);
}

}  // namespace keryx

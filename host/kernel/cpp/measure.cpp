// Mass properties, bounds, and questions about single faces and edges.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBndLib.hxx>
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <Bnd_Box.hxx>
#include <GCPnts_AbscissaPoint.hxx>
#include <GeomAdaptor_Curve.hxx>
#include <ShapeAnalysis_Surface.hxx>
#include <algorithm>

#include "carrier.h"
#include "moments.h"

namespace keryx {

static const int SPANS = 96;

// The kernel's linear properties use a fixed rule, which is a percent out on a slim ellipse.
static Extent linear_extent(const TopoDS_Shape &shape) {
  TopTools_IndexedMapOfShape all;
  TopExp::MapShapes(shape, TopAbs_EDGE, all);
  double length = 0;
  gp_XYZ moment;
  for (int e = 1; e <= all.Extent(); e++) {
    if (BRep_Tool::Degenerated(TopoDS::Edge(all(e)))) continue;
    BRepAdaptor_Curve curve(TopoDS::Edge(all(e)));
    int steps = curve.GetType() == GeomAbs_Line ? 1 : curve.GetType() == GeomAbs_Circle ? 16 : 8 * SPANS + 4 * curve.NbIntervals(GeomAbs_CN);
    double own = GCPnts_AbscissaPoint::Length(curve, 1e-10), step = (curve.LastParameter() - curve.FirstParameter()) / steps, weight = 0;
    gp_XYZ sum;
    for (int i = 0; i < steps; i++) {
      for (auto [node, share] : {std::pair(-std::sqrt(0.15), 5.0), std::pair(0.0, 8.0), std::pair(std::sqrt(0.15), 5.0)}) {
        gp_Pnt point;
        gp_Vec speed;
        curve.D1(curve.FirstParameter() + step * (i + 0.5 + node), point, speed);
        sum += point.XYZ() * share * speed.Magnitude();
        weight += share * speed.Magnitude();
      }
    }
    length += own;
    if (weight > 0) moment += sum * (own / weight);
  }
  return {length, triple(length > 0 ? moment / length : moment)};
}

// Digits are lost far from the point that moments are taken about.
static gp_XYZ middle_of(const TopoDS_Shape &shape) {
  Bnd_Box box = box_of(shape);
  return box.IsVoid() || box.IsOpen() ? gp_XYZ() : (box.CornerMin().XYZ() + box.CornerMax().XYZ()) / 2;
}

// Of a shape's solids, or of its faces.
static Moments moments_of(const TopoDS_Shape &shape, const gp_XYZ &about, Measure measure) {
  Faces all = measure == Measure::Volume ? skin(all_of(shape, TopAbs_SOLID)) : all_of(shape, TopAbs_FACE);
  TopTools_MapOfShape seen;
  keep_if(all, [&](const TopoDS_Shape &face) { return seen.Add(face); });
  std::vector<Moments> each(all.size());
  in_parallel(all.size(), [&](size_t at) { each[at] = face_moments(TopoDS::Face(all[at]), about, measure, Accuracy::Fine); });
  Moments total;
  for (const Moments &of_face : each) total.add(of_face);
  return total;
}

std::array<double, 9> inertia(const Shape &shape) {
  gp_Mat matrix = moments_of(shape.whole, middle_of(shape.whole), Measure::Volume).inertia();
  std::array<double, 9> parts;
  for (int at = 0; at < 9; at++) parts[at] = matrix(at / 3 + 1, at % 3 + 1);
  return parts;
}

static Extent extent_of(const TopoDS_Shape &shape, uint8_t dimension) {
  if (dimension == 0) return {0, triple(BRep_Tool::Pnt(TopoDS::Vertex(shape)).XYZ())};
  if (dimension == 1) return linear_extent(shape);
  gp_XYZ middle = middle_of(shape);
  Moments moments = moments_of(shape, middle, dimension == 3 ? Measure::Volume : Measure::Area);
  return {moments.mass, triple(moments.mass == 0 ? middle : middle + moments.first / moments.mass)};
}

Extent extent(const Shape &shape, uint8_t dimension) { return extent_of(shape.whole, dimension); }

static Bounds corners(const Bnd_Box &box) {
  require(!box.IsVoid() && !box.IsOpen(), "the shape has no finite size");
  Bounds b;
  box.Get(b[0], b[1], b[2], b[3], b[4], b[5]);
  return b;
}

static Bounds tight_bounds_of(const TopoDS_Shape &shape, const gp_Trsf &placement) {
  gp_Trsf rigid = placement;
  // Rounding leaves a scale a hair from 1, which a location refuses.
  rigid.SetScaleFactor(1);
  rigid.SetTranslationPart(placement.TranslationPart());
  Bnd_Box box;
  BRepBndLib::AddOptimal(shape.Moved(rigid), box, false, false);
  box.SetGap(0);
  return corners(box);
}

Bounds tight_bounds(const Shape &shape, const Columns &columns) {
  return tight_bounds_of(shape.whole, to_transform(columns));
}

Bounds quick_bounds(const Shape &shape) {
  Bnd_Box box;
  BRepBndLib::Add(shape.whole, box, false);
  return corners(box);
}

rust::Vec<double> solid_spans(const Shape &shape, const Triple &axis) {
  gp_Trsf upright;
  upright.SetTransformation(gp_Ax3(gp::Origin(), gp_Dir(xyz(axis))));
  rust::Vec<double> spans;
  for (TopExp_Explorer solid(shape.whole, TopAbs_SOLID); solid.More(); solid.Next()) {
    Bounds bounds = tight_bounds_of(solid.Current(), upright);
    spans.push_back(bounds[2]);
    spans.push_back(bounds[5]);
  }
  return spans;
}

static std::optional<gp_Ax3> own_frame(const Adaptor3d_Surface &surface) {
  switch (surface.GetType()) {
    case GeomAbs_Plane: return surface.Plane().Position();
    case GeomAbs_Cylinder: return surface.Cylinder().Position();
    case GeomAbs_Cone: return surface.Cone().Position();
    case GeomAbs_Sphere: return surface.Sphere().Position();
    case GeomAbs_Torus: return surface.Torus().Position();
    default: return std::nullopt;
  }
}

static void describe(const TopoDS_Face &face, Geometry &out) {
  static const char *NAMES[] = {"plane", "cylinder", "cone", "sphere", "torus"};
  Handle(Geom_Surface) analytic = analytic_surface(face);
  out.name = "freeform";
  if (analytic.IsNull()) return;
  GeomAdaptor_Surface surface(analytic);
  std::optional<gp_Ax3> frame = own_frame(surface);
  out.name = NAMES[surface.GetType()];
  bool is_reversed = is_analytic(stored_surface(face)) ? face.Orientation() == TopAbs_REVERSED : Carrier(face).is_reversed();
  bool flipped = surface.GetType() == GeomAbs_Plane && frame->Direct() == is_reversed;
  if (surface.GetType() != GeomAbs_Sphere) out.direction = triple(frame->Direction().XYZ() * (flipped ? -1 : 1));
  if (surface.GetType() == GeomAbs_Cylinder) out.radius = surface.Cylinder().Radius();
  if (surface.GetType() == GeomAbs_Sphere) out.radius = surface.Sphere().Radius();
}

static void describe(const TopoDS_Edge &edge, Geometry &out) {
  out.name = "freeform";
  if (BRep_Tool::Degenerated(edge)) return;
  Handle(Geom_Curve) analytic = analytic_curve(edge);
  if (analytic.IsNull()) return;
  GeomAdaptor_Curve curve(analytic);
  if (curve.GetType() == GeomAbs_Circle) {
    out.name = "circle";
    out.direction = triple(curve.Circle().Axis().Direction().XYZ());
    out.radius = curve.Circle().Radius();
  } else if (curve.GetType() == GeomAbs_Ellipse) {
    out.name = "ellipse";
    out.direction = triple(curve.Ellipse().Axis().Direction().XYZ());
  } else {
    out.name = "line";
    out.direction = triple(curve.Line().Direction().XYZ());
  }
}

static Geometry described(const Shape &shape, Sub sub, Extent extent) {
  Geometry out{"point", {}, 0, extent};
  if (sub.dimension == Dimension::Face) describe(TopoDS::Face(shape.at(sub)), out);
  if (sub.dimension == Dimension::Edge) describe(TopoDS::Edge(shape.at(sub)), out);
  return out;
}

Geometry geometry(const Shape &shape, Sub sub) {
  return described(shape, sub, extent_of(shape.at(sub), uint8_t(sub.dimension)));
}

rust::String geometry_name(const Shape &shape, Sub sub) { return described(shape, sub, {}).name; }

size_t nearest(const Shape &shape, rust::Slice<const Sub> candidates, const Triple &point, double &distance) {
  Bnd_Box spot;
  spot.Add(gp_Pnt(xyz(point)));
  std::vector<std::pair<double, size_t>> by_box;
  for (size_t i = 0; i < candidates.size(); i++) {
    Bnd_Box box;
    BRepBndLib::Add(shape.at(candidates[i]), box, false);
    by_box.emplace_back(box.IsVoid() ? 0 : box.Distance(spot), i);
  }
  std::sort(by_box.begin(), by_box.end());
  TopoDS_Vertex probe = BRepBuilderAPI_MakeVertex(gp_Pnt(xyz(point)));
  size_t best = 0;
  distance = INFINITY;
  for (auto [at_least, i] : by_box) {
    if (at_least > distance) break;
    BRepExtrema_DistShapeShape gap(probe, shape.at(candidates[i]));
    // A pole has no curve to be near.
    bool is_pole = candidates[i].dimension == Dimension::Edge && BRep_Tool::Degenerated(TopoDS::Edge(shape.at(candidates[i])));
    require(gap.IsDone() || is_pole, "the kernel cannot find the distance");
    if (gap.IsDone() && gap.Value() < distance) distance = gap.Value(), best = i;
  }
  return best;
}

Triple local_position(const Shape &shape, Sub face, const Triple &point) {
  const TopoDS_Face &carrier = TopoDS::Face(shape.at(face));
  gp_Pnt center(xyz(point));
  if (std::optional<gp_Ax3> frame = own_frame(BRepAdaptor_Surface(carrier, false))) {
    gp_Vec arm(frame->Location(), center);
    return {arm.Dot(frame->XDirection()), arm.Dot(frame->YDirection()), arm.Dot(frame->Direction())};
  }
  gp_Pnt2d uv = ShapeAnalysis_Surface(BRep_Tool::Surface(carrier)).ValueOfUV(center, 1e-7);
  return {uv.X(), uv.Y(), 0};
}

}  // namespace keryx

// What the recognizer is told of one face, or of the two at an edge.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <GCPnts_AbscissaPoint.hxx>

#include "forms.h"
#include "keryx-kernel/src/face_bridge.rs.h"
#include "moments.h"

namespace keryx {

namespace {

struct Interval {
  double least = INFINITY, most = -INFINITY;
  void add(double value) { least = std::min(least, value), most = std::max(most, value); }
};

// Ternary search, between the neighbors of the best sample.
double greatest_between(const std::function<double(double)> &value, double low, double high) {
  for (int round = 0; round < 24; round++) {
    double third = (high - low) / 3;
    value(low + third) < value(high - third) ? low += third : high -= third;
  }
  return value((low + high) / 2);
}

// Of the face's border, in the parameters of its analytic surface.
std::array<Interval, 2> parameter_ranges(const TopoDS_Face &face, const Carrier &carrier) {
  ParameterMap map(face, carrier, !is_analytic(stored_surface(face)));
  std::array<Interval, 2> ranges;
  for (const TopoDS_Shape &edge : all_of(face, TopAbs_EDGE)) {
    BRepAdaptor_Curve2d course(TopoDS::Edge(edge), face);
    int steps = course.GetType() == GeomAbs_Line ? 1 : 16;
    auto at = [&](double step) { return map(course.Value(course.FirstParameter() + (course.LastParameter() - course.FirstParameter()) * step / steps)); };
    std::vector<gp_Pnt2d> samples;
    for (int step = 0; step <= steps; step++) samples.push_back(at(step));
    for (int step = 0; step <= steps; step++) {
      ranges[0].add(samples[step].X());
      ranges[1].add(samples[step].Y());
      if (step == 0 || step == steps) continue;
      double rise = samples[step].Y() - samples[step - 1].Y(), fall = samples[step].Y() - samples[step + 1].Y(), sign = rise + fall > 0 ? 1 : -1;
      if (rise * fall >= 0 && std::abs(rise + fall) > 1e-7) ranges[1].add(sign * greatest_between([&](double s) { return sign * at(s).Y(); }, step - 1, step + 1));
    }
  }
  return ranges;
}

void describe_revolution(const TopoDS_Face &face, const Carrier &carrier, FaceForm &form) {
  const gp_Ax3 &frame = Handle(Geom_ElementarySurface)::DownCast(carrier.surface())->Position();
  gp_Vec axis(frame.Direction());
  auto [u, v] = parameter_ranges(face, carrier);
  auto arm = [&](const gp_Pnt &point) { return gp_Vec(frame.Location(), point); };
  auto radial = [&](const gp_Pnt &point) { return arm(point) - axis * arm(point).Dot(axis); };
  form.origin = triple(frame.Location().XYZ());
  form.axis = triple(axis.XYZ());
  for (int end : {0, 1}) {
    gp_Pnt point = carrier.form().Value(u.least, end == 0 ? v.least : v.most);
    form.meridian[end] = {arm(point).Dot(axis), radial(point).Magnitude()};
  }
  if (form.meridian[0].height > form.meridian[1].height) std::swap(form.meridian[0], form.meridian[1]);
  gp_Vec first = radial(carrier.form().Value(frame.Direct() ? u.least : u.most, (v.least + v.most) / 2));
  form.first_direction = triple(first.Magnitude() > 1e-9 ? first.Normalized().XYZ() : frame.XDirection().XYZ());
  form.sweep = u.most - u.least;
  const Foot &inside = carrier.inside();
  form.faces_axis = inside.normal.Dot(radial(inside.point)) < 0;
  if (carrier.type() == GeomAbs_Cone) return;
  bool is_cylinder = carrier.type() == GeomAbs_Cylinder;
  gp_Vec to_center = carrier.form().DN(inside.uv.X(), inside.uv.Y(), is_cylinder ? 2 : 0, is_cylinder ? 0 : 2);
  double radius = is_cylinder ? carrier.form().Cylinder().Radius() : carrier.type() == GeomAbs_Sphere ? carrier.form().Sphere().Radius() : carrier.form().Torus().MinorRadius();
  form.ball_radius = to_center.Dot(inside.normal) > 0 ? -radius : radius;
  form.ball_arc = is_cylinder ? form.sweep : v.most - v.least;
}

// The second fundamental form over the first.
double normal_curvature(const BRepAdaptor_Surface &surface, const gp_Pnt2d &uv, const gp_Vec &normal, const gp_Vec &direction) {
  gp_Pnt point;
  gp_Vec du, dv, duu, dvv, duv;
  surface.D2(uv.X(), uv.Y(), point, du, dv, duu, dvv, duv);
  double area = du.Crossed(dv).Dot(normal);
  if (std::abs(area) < 1e-30) return 0;
  double a = direction.Crossed(dv).Dot(normal) / area, b = du.Crossed(direction).Dot(normal) / area;
  return -(duu * (a * a) + duv * (2 * a * b) + dvv * (b * b)).Dot(normal);
}

Flank flank_of(const TopoDS_Face &face, const TopoDS_Edge &edge, const gp_Vec &tangent) {
  TopExp_Explorer use(face, TopAbs_EDGE);
  while (use.More() && !use.Current().IsSame(edge)) use.Next();
  require(use.More(), "the shape has no such face, edge or vertex");
  BRepAdaptor_Curve2d course(TopoDS::Edge(use.Current()), face);
  gp_Pnt2d uv = course.Value((course.FirstParameter() + course.LastParameter()) / 2);
  gp_Vec normal = spot_at(face, uv).normal, inward = normal.Crossed(use.Current().Orientation() == TopAbs_REVERSED ? -tangent : tangent);
  BRepAdaptor_Surface surface(face, false);
  return {triple(normal.XYZ()), triple(inward.XYZ()), normal_curvature(surface, uv, normal, inward), normal_curvature(surface, uv, normal, tangent)};
}

}  // namespace

ParameterMap::ParameterMap(const TopoDS_Face &face, const Carrier &carrier, bool differs, Motion motion) : carrier(carrier), motion(std::move(motion)) {
  if (!differs) return;
  stored.emplace(face);
  from = middle_parameters(face);
  to = carrier.foot(moved(from)).uv;
}

gp_Pnt ParameterMap::moved(const gp_Pnt2d &uv) const {
  Spot spot;
  stored->Normal(uv.X(), uv.Y(), spot.point, spot.normal);
  if (spot.normal.Magnitude() > 1e-30) spot.normal.Normalize();
  return motion ? motion(spot) : spot.point;
}

// It walks there from the middle of the face, so that each side of a seam gets its own turn.
gp_Pnt2d ParameterMap::operator()(const gp_Pnt2d &uv) const {
  if (!stored) return uv;
  gp_Pnt2d found = to;
  for (double share : {0.25, 0.5, 0.75, 0.999, 1.0}) found = carrier.foot(moved(from.XY() + (uv.XY() - from.XY()) * share), found).uv;
  return found;
}

bool is_smooth(double angle, const TopoDS_Face &first, const TopoDS_Face &second) {
  bool is_exact = is_analytic(stored_surface(first)) && is_analytic(stored_surface(second));
  return angle < (is_exact ? 0.003 : 0.03);
}

FaceForm face_form(const Shape &shape, uint32_t index) {
  const TopoDS_Face &face = TopoDS::Face(shape.at({Dimension::Face, index}));
  Carrier carrier(face);
  FaceForm form{};
  form.tolerance = std::max(edge_tolerance(face), is_analytic(stored_surface(face)) ? 0 : APPROXIMATION / 2);
  if (!carrier.is_analytic()) {
    std::optional<BallSections> sections = ball_sections(face);
    form.kind = sections ? SurfaceKind::Pipe : SurfaceKind::Freeform;
    if (sections) form.ball_radius = sections->radius, form.ball_arc = sections->arc;
    return form;
  }
  static const SurfaceKind KINDS[] = {SurfaceKind::Plane, SurfaceKind::Cylinder, SurfaceKind::Cone, SurfaceKind::Sphere, SurfaceKind::Torus};
  form.kind = KINDS[carrier.type()];
  if (form.kind == SurfaceKind::Plane) {
    form.origin = triple(carrier.inside().point.XYZ());
    form.axis = triple(carrier.inside().normal.XYZ());
  } else {
    describe_revolution(face, carrier, form);
  }
  return form;
}

double face_area(const Shape &shape, uint32_t index) {
  return face_moments(TopoDS::Face(shape.at({Dimension::Face, index})), {}, Measure::Area, Accuracy::Rough).mass;
}

Joint joint(const Shape &shape, uint32_t index, std::array<uint32_t, 2> beside) {
  const TopoDS_Edge &edge = TopoDS::Edge(shape.at({Dimension::Edge, index}));
  const TopoDS_Face &first = TopoDS::Face(shape.at({Dimension::Face, beside[0]})), &second = TopoDS::Face(shape.at({Dimension::Face, beside[1]}));
  BRepAdaptor_Curve curve(edge);
  gp_Pnt middle;
  gp_Vec tangent;
  curve.D1((curve.FirstParameter() + curve.LastParameter()) / 2, middle, tangent);
  if (tangent.Magnitude() > 1e-30) tangent.Normalize();
  Joint found{0, GCPnts_AbscissaPoint::Length(curve), triple(middle.XYZ()), {flank_of(first, edge, tangent), flank_of(second, edge, tangent)}};
  gp_XYZ normal = xyz(found.flanks[0].normal), other = xyz(found.flanks[1].normal);
  double angle = std::atan2(normal.CrossMagnitude(other), normal.Dot(other));
  if (!is_smooth(angle, first, second)) found.angle = normal.Dot(xyz(found.flanks[1].inward)) < 0 ? angle : -angle;
  return found;
}

bool is_stored_freeform(const Shape &shape, bool is_face, uint32_t index) {
  if (is_face) return !is_analytic(stored_surface(TopoDS::Face(shape.at({Dimension::Face, index}))));
  const TopoDS_Edge &edge = TopoDS::Edge(shape.at({Dimension::Edge, index}));
  return !BRep_Tool::Degenerated(edge) && BRepAdaptor_Curve(edge).GetType() > GeomAbs_Ellipse;
}

}  // namespace keryx

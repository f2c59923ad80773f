// Each candidate is estimated from the normals, in which its equations are linear, and then refined on the points by
// Levenberg-Marquardt. The simplest that fits is taken.
#include "canonical.h"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepLProp_SLProps.hxx>
#include <GeomAdaptor_Surface.hxx>
#include <Geom_Circle.hxx>
#include <Geom_ConicalSurface.hxx>
#include <Geom_CylindricalSurface.hxx>
#include <Geom_Line.hxx>
#include <Geom_Plane.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <Geom_SphericalSurface.hxx>
#include <Geom_ToroidalSurface.hxx>
#include <Geom_TrimmedCurve.hxx>
#include <math_Gauss.hxx>
#include <math_Jacobi.hxx>
#include <math_Matrix.hxx>
#include <math_Vector.hxx>

namespace keryx {

namespace {

const int GRID = 7;
// In radians. What turns less than this has no axis or center to be trusted.
const double LEAST_TURN = 0.05;

double fit_tolerance(double size) { return std::min(APPROXIMATION, 2e-4 * size); }

gp_Mat outer_product(const gp_XYZ &v) { return gp_Mat(v * v.X(), v * v.Y(), v * v.Z()); }

gp_XYZ mean_of(const std::vector<gp_XYZ> &vectors) {
  gp_XYZ sum;
  for (const gp_XYZ &vector : vectors) sum += vector;
  return sum / double(vectors.size());
}

// The direction in which some vectors differ least from `about`.
gp_XYZ thinnest_direction(const std::vector<gp_XYZ> &vectors, const gp_XYZ &about) {
  math_Matrix scatter(1, 3, 1, 3, 0);
  for (const gp_XYZ &vector : vectors)
    for (int row = 1; row <= 3; row++)
      for (int column = 1; column <= 3; column++) scatter(row, column) += (vector - about).Coord(row) * (vector - about).Coord(column);
  math_Jacobi eigen(scatter);
  if (!eigen.IsDone()) return gp::DZ().XYZ();
  int least = eigen.Values().Min();
  return {eigen.Vectors()(1, least), eigen.Vectors()(2, least), eigen.Vectors()(3, least)};
}

// Kasa's algebraic fit. With a normal, it is the center of a circle in the points' mean plane; with zero, of a sphere.
std::optional<gp_XYZ> center_of(const std::vector<gp_XYZ> &points, const gp_XYZ &normal) {
  gp_XYZ mean = mean_of(points), right;
  gp_Mat left = outer_product(normal);
  for (const gp_XYZ &point : points) {
    gp_XYZ arm = point - mean;
    arm -= normal * arm.Dot(normal);
    left += outer_product(arm);
    right += arm * (arm.SquareModulus() / 2);
  }
  if (left.IsSingular()) return std::nullopt;
  return mean + left.Inverted() * right;
}

struct Samples {
  std::vector<gp_XYZ> points, normals;
};

Samples samples_of(const BRepAdaptor_Surface &surface, int across, int along) {
  Samples samples;
  double u1 = surface.FirstUParameter(), u2 = surface.LastUParameter(), v1 = surface.FirstVParameter(), v2 = surface.LastVParameter();
  for (int i = 0; i < across; i++)
    for (int j = 0; j < along; j++) {
      gp_Pnt point;
      gp_Vec du, dv;
      surface.D1(u1 + (u2 - u1) * (i + 0.05) / (across - 0.9), v1 + (v2 - v1) * (j + 0.05) / (along - 0.9), point, du, dv);
      gp_Vec normal = du.Crossed(dv);
      if (normal.Magnitude() < 1e-30) continue;
      samples.points.push_back(point.XYZ());
      samples.normals.push_back(normal.Normalized().XYZ());
    }
  return samples;
}

struct Primitive {
  GeomAbs_SurfaceType type;
  gp_XYZ origin, axis;
  // For a cone, at its origin.
  double radius = 0;
  // A cone's half angle, or a torus's minor radius.
  double second = 0;

  double distance(const gp_XYZ &point) const {
    double height = (point - origin).Dot(axis), reach = (point - origin).CrossMagnitude(axis);
    switch (type) {
      case GeomAbs_Plane: return height;
      case GeomAbs_Sphere: return (point - origin).Modulus() - radius;
      case GeomAbs_Torus: return std::hypot(reach - radius, height) - second;
      default: return (reach - radius) * std::cos(second) - height * std::sin(second);
    }
  }

  double error(const Samples &samples) const {
    double worst = 0;
    for (const gp_XYZ &point : samples.points)
      if (double gap = std::abs(distance(point)); !(gap <= worst)) worst = std::isnan(gap) ? INFINITY : gap;
    return worst;
  }

  Primitive stepped(const math_Vector &step) const {
    gp_Ax2 across(gp::Origin(), axis);
    gp_XYZ tilted = axis + across.XDirection().XYZ() * step(4) + across.YDirection().XYZ() * step(5);
    return {type, origin + gp_XYZ(step(1), step(2), step(3)), tilted.Normalized(), radius + step(6), type == GeomAbs_Cylinder ? 0 : second + step(7)};
  }
};

Primitive refined(Primitive primitive, const Samples &samples) {
  const int UNKNOWNS = 7;
  const double NUDGE = 1e-6;
  for (int round = 0; round < 6; round++) {
    std::vector<Primitive> nudged;
    for (int unknown = 1; unknown <= UNKNOWNS; unknown++) {
      math_Vector step(1, UNKNOWNS, 0);
      step(unknown) = NUDGE;
      nudged.push_back(primitive.stepped(step));
    }
    math_Matrix left(1, UNKNOWNS, 1, UNKNOWNS, 0);
    math_Vector right(1, UNKNOWNS, 0), slopes(1, UNKNOWNS);
    for (const gp_XYZ &point : samples.points) {
      double gap = primitive.distance(point);
      for (int row = 1; row <= UNKNOWNS; row++) slopes(row) = (nudged[row - 1].distance(point) - gap) / NUDGE;
      for (int row = 1; row <= UNKNOWNS; row++) {
        right(row) -= slopes(row) * gap;
        for (int column = 1; column <= UNKNOWNS; column++) left(row, column) += slopes(row) * slopes(column);
      }
    }
    // Some unknowns change nothing, such as a cylinder's origin along its axis.
    for (int row = 1; row <= UNKNOWNS; row++) left(row, row) += 1e-7;
    math_Gauss solver(left);
    if (!solver.IsDone()) break;
    solver.Solve(right);
    Primitive next = primitive.stepped(right);
    if (!(next.error(samples) < primitive.error(samples))) break;
    primitive = next;
  }
  return primitive;
}

double mean_reach(const std::vector<gp_XYZ> &points, const gp_XYZ &origin, const gp_XYZ &axis) {
  double sum = 0;
  for (const gp_XYZ &point : points) sum += axis.Modulus() > 0 ? (point - origin).CrossMagnitude(axis) : (point - origin).Modulus();
  return sum / double(points.size());
}

std::optional<Primitive> cylinder_through(const Samples &samples) {
  gp_XYZ axis = thinnest_direction(samples.normals, {});
  std::optional<gp_XYZ> center = center_of(samples.points, axis);
  if (!center) return std::nullopt;
  return Primitive{GeomAbs_Cylinder, *center, axis, mean_reach(samples.points, *center, axis)};
}

std::optional<Primitive> sphere_through(const Samples &samples) {
  std::optional<gp_XYZ> center = center_of(samples.points, {});
  if (!center) return std::nullopt;
  // The poles are kept away from the face.
  gp_XYZ axis = gp_Ax2(gp::Origin(), samples.normals[samples.normals.size() / 2]).XDirection().XYZ();
  return Primitive{GeomAbs_Sphere, *center, axis, mean_reach(samples.points, *center, {})};
}

// Its normals lie on a circle, and its tangent planes meet in its apex.
std::optional<Primitive> cone_through(const Samples &samples) {
  gp_XYZ axis = thinnest_direction(samples.normals, mean_of(samples.normals)), mean = mean_of(samples.points), right;
  gp_Mat left(0, 0, 0, 0, 0, 0, 0, 0, 0);
  for (size_t at = 0; at < samples.points.size(); at++) {
    left += outer_product(samples.normals[at]);
    right += samples.normals[at] * samples.normals[at].Dot(samples.points[at] - mean);
  }
  double sine = std::abs(mean_of(samples.normals).Dot(axis));
  if (left.IsSingular() || sine < 1e-3 || sine > 1 - 1e-6) return std::nullopt;
  gp_XYZ apex = mean + left.Inverted() * right;
  if ((mean - apex).Dot(axis) < 0) axis.Reverse();
  double height = (mean - apex).Dot(axis), half_angle = std::asin(sine);
  return Primitive{GeomAbs_Cone, apex + axis * height, axis, height * std::tan(half_angle), half_angle};
}

// The centers of one of its principal curvatures lie on a circle.
std::optional<Primitive> torus_through(const Samples &samples, double curvature) {
  if (std::abs(curvature) < 1e-6) return std::nullopt;
  std::vector<gp_XYZ> spine;
  for (size_t at = 0; at < samples.points.size(); at++) spine.push_back(samples.points[at] + samples.normals[at] / curvature);
  gp_XYZ axis = thinnest_direction(spine, mean_of(spine));
  std::optional<gp_XYZ> center = center_of(spine, axis);
  if (!center) return std::nullopt;
  return Primitive{GeomAbs_Torus, *center, axis, mean_reach(spine, *center, axis), std::abs(1 / curvature)};
}

Handle(Geom_Surface) surface_of(const Primitive &primitive) {
  gp_Ax3 frame(primitive.origin, primitive.axis);
  if (primitive.type == GeomAbs_Plane) return new Geom_Plane(frame);
  if (!(primitive.radius > 0)) return nullptr;
  if (primitive.type == GeomAbs_Cylinder) return new Geom_CylindricalSurface(frame, primitive.radius);
  if (primitive.type == GeomAbs_Sphere) return new Geom_SphericalSurface(frame, primitive.radius);
  if (!(primitive.second > 1e-6)) return nullptr;
  if (primitive.type == GeomAbs_Torus) return new Geom_ToroidalSurface(frame, primitive.radius, primitive.second);
  return primitive.second < M_PI / 2 - 1e-6 ? new Geom_ConicalSurface(frame, primitive.second, primitive.radius) : nullptr;
}

Handle(Geom_Surface) fitted_surface(const TopoDS_Face &face) {
  BRepAdaptor_Surface surface(face);
  Samples samples = samples_of(surface, GRID, GRID);
  if (samples.points.size() < GRID * GRID / 2) return nullptr;
  gp_XYZ mean = mean_of(samples.points);
  double size = 2 * mean_reach(samples.points, mean, {}), tolerance = fit_tolerance(size), turn = 0;
  for (const gp_XYZ &normal : samples.normals) turn = std::max(turn, gp_Vec(normal).Angle(samples.normals.front()));
  auto fit = [&](std::optional<Primitive> primitive) -> Handle(Geom_Surface) {
    double error = primitive ? primitive->error(samples) : INFINITY;
    if (error > 0.02 * size || primitive->radius > 1000 * size) return nullptr;
    if (error > 1e-9 && primitive->type != GeomAbs_Plane) primitive = refined(*primitive, samples);
    if (primitive->error(samples) > tolerance) return nullptr;
    // A bump may lie between the first samples.
    auto steps = [](int spans) { return std::clamp(2 * spans + 1, GRID + 1, 60); };
    Samples dense = samples_of(surface, steps(surface.NbUIntervals(GeomAbs_CN)), steps(surface.NbVIntervals(GeomAbs_CN)));
    return primitive->error(dense) <= tolerance ? surface_of(*primitive) : nullptr;
  };
  if (turn < LEAST_TURN) return fit(Primitive{GeomAbs_Plane, mean, thinnest_direction(samples.points, mean)});
  for (auto estimate : {cylinder_through, cone_through, sphere_through})
    if (Handle(Geom_Surface) found = fit(estimate(samples)); !found.IsNull()) return found;
  BRepLProp_SLProps middle(surface, (surface.FirstUParameter() + surface.LastUParameter()) / 2, (surface.FirstVParameter() + surface.LastVParameter()) / 2, 2, 1e-9);
  if (!middle.IsNormalDefined() || !middle.IsCurvatureDefined()) return nullptr;
  for (double curvature : {middle.MinCurvature(), middle.MaxCurvature()})
    if (Handle(Geom_Surface) found = fit(torus_through(samples, curvature)); !found.IsNull()) return found;
  return nullptr;
}

// A spline only approximates its fillet. A round size in millimeters or inches within the doubt is the one that was meant.
double intended(double size, double doubt) {
  for (double step : {0.1, 25.4 / 64, 25.4 / 200}) {
    double rounded = step * std::round(size / step);
    if (rounded != 0 && std::abs(rounded - size) <= doubt) return rounded;
  }
  return size;
}

// Five parameter lines must be arcs of one radius, each in a plane with the normals along it.
std::optional<BallSections> arcs_along(const TopoDS_Face &face, bool is_u_around) {
  const int LINES = 5, STEPS = 6;
  BRepAdaptor_Surface surface(face);
  double u1 = surface.FirstUParameter(), u2 = surface.LastUParameter(), v1 = surface.FirstVParameter(), v2 = surface.LastVParameter();
  std::vector<double> radii;
  double arc = 0;
  for (int line = 0; line < LINES; line++) {
    std::vector<Spot> spots;
    for (int step = 0; step <= STEPS; step++) {
      double around = double(step) / STEPS, along = (line + 0.5) / LINES;
      spots.push_back(spot_at(face, {u1 + (u2 - u1) * (is_u_around ? around : along), v1 + (v2 - v1) * (is_u_around ? along : around)}));
    }
    gp_Vec chord(spots.front().point, spots.back().point), turn = spots.back().normal - spots.front().normal;
    if (turn.Magnitude() < LEAST_TURN) continue;
    double radius = chord.Dot(turn) / turn.SquareMagnitude(), own_arc = 0;
    gp_Pnt center = spots.front().point.Translated(-radius * spots.front().normal);
    for (int step = 1; step <= STEPS; step++) {
      if (center.Distance(spots[step].point.Translated(-radius * spots[step].normal)) > 0.03 * std::abs(radius)) return std::nullopt;
      own_arc += (spots[step].normal - spots[step - 1].normal).Magnitude();
    }
    radii.push_back(radius);
    arc = std::max(arc, own_arc);
  }
  if (radii.size() < 3) return std::nullopt;
  std::sort(radii.begin(), radii.end());
  double median = radii[radii.size() / 2];
  if (radii.back() - radii.front() > 0.02 * std::abs(median)) return std::nullopt;
  return BallSections{intended(median, std::min(2 * (radii.back() - radii.front()), 0.002)), arc, is_u_around};
}

}  // namespace

Handle(Geom_Surface) stored_surface(const TopoDS_Face &face) {
  Handle(Geom_Surface) surface = BRep_Tool::Surface(face);
  auto trimmed = Handle(Geom_RectangularTrimmedSurface)::DownCast(surface);
  return trimmed.IsNull() ? surface : trimmed->BasisSurface();
}

Handle(Geom_Curve) stored_curve(const TopoDS_Edge &edge, double &first, double &last) {
  Handle(Geom_Curve) curve = BRep_Tool::Curve(edge, first, last);
  auto trimmed = Handle(Geom_TrimmedCurve)::DownCast(curve);
  return trimmed.IsNull() ? curve : trimmed->BasisCurve();
}

bool is_analytic(const Handle(Geom_Surface) &surface) { return surface->IsKind(STANDARD_TYPE(Geom_ElementarySurface)); }

double edge_tolerance(const TopoDS_Shape &shape) {
  double greatest = 0;
  for (TopExp_Explorer edge(shape, TopAbs_EDGE); edge.More(); edge.Next()) greatest = std::max(greatest, BRep_Tool::Tolerance(TopoDS::Edge(edge.Current())));
  return greatest;
}

Handle(Geom_Surface) analytic_surface(const TopoDS_Face &face) {
  Handle(Geom_Surface) stored = stored_surface(face);
  return stored.IsNull() || is_analytic(stored) ? stored : fitted_surface(face);
}

Handle(Geom_Curve) fitted_line(const Points &points, double tolerance) {
  gp_Vec chord(points.front(), points.back());
  if (chord.Magnitude() <= tolerance) return nullptr;
  gp_Lin line(points.front(), chord);
  for (const gp_Pnt &point : points)
    if (line.Distance(point) > tolerance) return nullptr;
  return new Geom_Line(line);
}

Handle(Geom_Curve) fitted_circle(const Points &points, double tolerance) {
  std::vector<gp_XYZ> places;
  gp_XYZ winding;
  for (const gp_Pnt &point : points) {
    if (!places.empty()) winding += (places.back() - places.front()).Crossed(point.XYZ() - places.front());
    places.push_back(point.XYZ());
  }
  if (winding.Modulus() < 1e-14) return nullptr;
  gp_XYZ normal = winding.Normalized();
  std::optional<gp_XYZ> center = center_of(places, normal);
  if (!center || (places.front() - *center).CrossMagnitude(normal) < tolerance) return nullptr;
  gp_Circ circle(gp_Ax2(*center, normal, places.front() - *center), mean_reach(places, *center, normal));
  // Noise on a straight line fits a huge one.
  if (circle.Radius() > 1000 * points.front().Distance(points[points.size() / 2])) return nullptr;
  for (const gp_Pnt &point : points)
    if (!(circle.Distance(point) <= tolerance)) return nullptr;
  return new Geom_Circle(circle);
}

Handle(Geom_Curve) analytic_curve(const TopoDS_Edge &edge) {
  double first, last;
  Handle(Geom_Curve) stored = stored_curve(edge, first, last);
  if (stored.IsNull()) return stored;
  BRepAdaptor_Curve curve(edge);
  if (curve.GetType() <= GeomAbs_Ellipse) return stored;
  int steps = std::clamp(3 * curve.NbIntervals(GeomAbs_CN), 12, 90);
  Points points{curve.Value(first)};
  double length = 0;
  for (int step = 1; step <= steps; step++) {
    points.push_back(curve.Value(first + (last - first) * step / steps));
    length += points[step].Distance(points[step - 1]);
  }
  double tolerance = fit_tolerance(length / 4);
  if (Handle(Geom_Curve) line = fitted_line(points, tolerance); !line.IsNull()) return line;
  auto circle = Handle(Geom_Circle)::DownCast(fitted_circle(points, tolerance));
  // Any short piece of a curve is nearly an arc.
  return !circle.IsNull() && length > 4 * LEAST_TURN * circle->Radius() ? circle : nullptr;
}

std::optional<BallSections> ball_sections(const TopoDS_Face &face) {
  BRepAdaptor_Surface surface(face);
  GeomAbs_SurfaceType type = surface.GetType();
  if (type == GeomAbs_Cylinder || type == GeomAbs_Torus) {
    double u1 = surface.FirstUParameter(), u2 = surface.LastUParameter(), v1 = surface.FirstVParameter(), v2 = surface.LastVParameter();
    double u = (u1 + u2) / 2, v = (v1 + v2) / 2;
    bool is_cylinder = type == GeomAbs_Cylinder;
    bool is_concave = surface.DN(u, v, is_cylinder ? 2 : 0, is_cylinder ? 0 : 2).Dot(spot_at(face, {u, v}).normal) > 0;
    double radius = is_cylinder ? surface.Cylinder().Radius() : surface.Torus().MinorRadius();
    return BallSections{is_concave ? -radius : radius, is_cylinder ? u2 - u1 : v2 - v1, is_cylinder};
  }
  if (type < GeomAbs_Torus) return std::nullopt;
  std::optional<BallSections> around_u = arcs_along(face, true), around_v = arcs_along(face, false);
  return around_u && (!around_v || std::abs(around_u->radius) < std::abs(around_v->radius)) ? around_u : around_v;
}

}  // namespace keryx

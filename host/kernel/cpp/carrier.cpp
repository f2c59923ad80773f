#include "carrier.h"

#include <BRepTools.hxx>
#include <Geom_ConicalSurface.hxx>
#include <Geom_CylindricalSurface.hxx>
#include <Geom_OffsetSurface.hxx>
#include <Geom_SphericalSurface.hxx>
#include <Geom_ToroidalSurface.hxx>

namespace keryx {

static const char *FOLDS = "it would fold over itself";

gp_Pnt2d middle_parameters(const TopoDS_Face &face) {
  double u1, u2, v1, v2;
  BRepTools::UVBounds(face, u1, u2, v1, v2);
  return {(u1 + u2) / 2, (v1 + v2) / 2};
}

static const gp_Ax3 &frame_of(const Handle(Geom_Surface) &surface) { return Handle(Geom_ElementarySurface)::DownCast(surface)->Position(); }

static double nearest_turn(double angle, double near) { return angle + 2 * M_PI * std::round((near - angle) / (2 * M_PI)); }

Carrier::Carrier(const TopoDS_Face &face) {
  Handle(Geom_Surface) stored = stored_surface(face), analytic = keryx::is_analytic(stored) ? stored : analytic_surface(face);
  gp_Pnt2d middle = middle_parameters(face);
  bool is_converted = !analytic.IsNull() && analytic != stored;
  settle(is_converted ? analytic : stored, spot_at(face, middle), is_converted ? std::nullopt : std::optional(middle));
}

Carrier::Carrier(const Handle(Geom_Surface) &surface, const Spot &inside) { settle(surface, inside, std::nullopt); }

void Carrier::settle(const Handle(Geom_Surface) &surface, const Spot &inside, const std::optional<gp_Pnt2d> &uv) {
  adaptor = new GeomAdaptor_Surface(surface);
  projector.Nullify();
  sense = side = 1;
  if (type() == GeomAbs_Cone || type() == GeomAbs_Torus) {
    double ahead = analytic_foot(inside.point, {M_PI, 0}).point.Distance(inside.point);
    side = -1;
    double across = analytic_foot(inside.point, {M_PI, 0}).point.Distance(inside.point);
    side = across < ahead ? -1 : 1;
  }
  gp_Pnt2d first_turn(M_PI, type() == GeomAbs_Torus ? M_PI : 0);
  anchor = uv ? foot(inside.point, *uv) : is_analytic() ? foot(inside.point, first_turn) : foot(inside.point);
  sense = anchor.normal.Dot(inside.normal) < 0 ? -1 : 1;
  anchor = foot(anchor.point, anchor.uv);
}

Foot Carrier::analytic_foot(const gp_Pnt &point, const gp_Pnt2d &near) const {
  const gp_Ax3 &frame = frame_of(surface());
  gp_Vec arm(frame.Location(), point), axis(frame.Direction());
  double x = arm.Dot(frame.XDirection()), y = arm.Dot(frame.YDirection()), z = arm.Dot(axis), u = x, v = y;
  gp_Vec normal = axis;
  if (type() != GeomAbs_Plane) {
    // On the axis any angle would do, and a pole's edges each have their own.
    bool is_on_axis = std::hypot(x, y) < 1e-6;
    u = is_on_axis ? near.X() : nearest_turn(std::atan2(side * y, side * x), near.X());
    gp_Vec radial = gp_Vec(frame.XDirection()) * std::cos(u) + gp_Vec(frame.YDirection()) * std::sin(u);
    double reach = arm.Dot(radial), latitude = 0;
    if (type() == GeomAbs_Cylinder) {
      v = z;
    } else if (type() == GeomAbs_Cone) {
      latitude = -adaptor->Cone().SemiAngle();
      v = z * std::cos(latitude) - (reach - adaptor->Cone().RefRadius()) * std::sin(latitude);
    } else if (type() == GeomAbs_Sphere) {
      v = latitude = std::atan2(z, std::max(reach, 0.0));
    } else {
      v = latitude = nearest_turn(std::atan2(z, reach - adaptor->Torus().MajorRadius()), near.Y());
    }
    normal = (radial * std::cos(latitude) + axis * std::sin(latitude)) * side;
  }
  normal *= frame.Direct() ? sense : -sense;
  gp_Pnt foot = adaptor->Value(u, v);
  return {{u, v}, foot, normal, gp_Vec(foot, point).Dot(normal)};
}

// Gauss-Newton, with steps that are halved until they come nearer.
Foot Carrier::freeform_foot(const gp_Pnt &point, const gp_Pnt2d &near) const {
  gp_XY uv = near.XY();
  gp_Pnt at;
  gp_Vec du, dv, duu, dvv, duv;
  for (int round = 0; round < 40; round++) {
    adaptor->D2(uv.X(), uv.Y(), at, du, dv, duu, dvv, duv);
    gp_Vec gap(at, point);
    double uu = du.Dot(du), vv = dv.Dot(dv), mixed = du.Dot(dv);
    // The full Hessian converges faster, wherever it is positive.
    double full_uu = uu - gap.Dot(duu), full_vv = vv - gap.Dot(dvv), full_mixed = mixed - gap.Dot(duv);
    if (full_uu > 0.1 * uu && full_uu * full_vv - full_mixed * full_mixed > 0.1 * (uu * vv - mixed * mixed)) uu = full_uu, vv = full_vv, mixed = full_mixed;
    double damping = 1e-14 * (uu + vv), determinant = (uu + damping) * (vv + damping) - mixed * mixed;
    if (!(determinant > 0)) break;
    gp_XY step(((vv + damping) * gap.Dot(du) - mixed * gap.Dot(dv)) / determinant, ((uu + damping) * gap.Dot(dv) - mixed * gap.Dot(du)) / determinant);
    if ((du * step.X() + dv * step.Y()).Magnitude() < 1e-11) break;
    auto is_farther = [&] { return !(adaptor->Value(uv.X() + step.X(), uv.Y() + step.Y()).Distance(point) <= gap.Magnitude() + 1e-12); };
    int halvings = 0;
    while (is_farther() && halvings++ < 20) step /= 2;
    if (halvings > 20) break;
    uv += step;
  }
  adaptor->D1(uv.X(), uv.Y(), at, du, dv);
  gp_Vec normal = du.Crossed(dv);
  if (normal.Magnitude() < 1e-7 * (du.SquareMagnitude() + dv.SquareMagnitude())) {
    // A pole has the normal of the points beside it.
    gp_XY beside = uv + (anchor.uv.XY() - uv) * 1e-4;
    gp_Pnt unused;
    adaptor->D1(beside.X(), beside.Y(), unused, du, dv);
    normal = du.Crossed(dv);
  }
  require(normal.Magnitude() > 1e-30, "the face has no area");
  normal = normal.Normalized() * sense;
  return {uv, at, normal, gp_Vec(at, point).Dot(normal)};
}

Foot Carrier::foot(const gp_Pnt &point, const gp_Pnt2d &near) const { return is_analytic() ? analytic_foot(point, near) : freeform_foot(point, near); }

Foot Carrier::foot(const gp_Pnt &point) const {
  if (is_analytic()) return analytic_foot(point, anchor.uv);
  if (projector.IsNull()) projector = new ShapeAnalysis_Surface(surface());
  return freeform_foot(point, projector->ValueOfUV(point, 1e-7));
}

Carrier Carrier::with_surface(const Handle(Geom_Surface) &surface, const Spot &inside) const {
  Carrier changed = *this;
  changed.settle(surface, inside, anchor.uv);
  return changed;
}

Carrier Carrier::offset(double distance) const {
  Spot inside{anchor.point.Translated(anchor.normal * distance), anchor.normal};
  if (!is_analytic()) return with_surface(new Geom_OffsetSurface(surface(), sense * distance, true), inside);
  const gp_Ax3 &frame = frame_of(surface());
  double growth = distance * side * (frame.Direct() ? sense : -sense);
  auto grown = [&](double radius) {
    require(radius + growth > 1e-5, FOLDS);
    return radius + growth;
  };
  auto shifted = [&](const gp_Vec &by) { return Handle(Geom_Surface)::DownCast(surface()->Translated(by)); };
  switch (type()) {
    case GeomAbs_Plane: return with_surface(shifted(anchor.normal * distance), inside);
    case GeomAbs_Cone: return with_surface(shifted(gp_Vec(frame.Direction()) * (-growth / std::sin(adaptor->Cone().SemiAngle()))), inside);
    case GeomAbs_Cylinder: return with_surface(new Geom_CylindricalSurface(frame, grown(adaptor->Cylinder().Radius())), inside);
    case GeomAbs_Sphere: return with_surface(new Geom_SphericalSurface(frame, grown(adaptor->Sphere().Radius())), inside);
    default: return with_surface(new Geom_ToroidalSurface(frame, adaptor->Torus().MajorRadius(), grown(adaptor->Torus().MinorRadius())), inside);
  }
}

Carrier Carrier::moved(const gp_Trsf &motion) const {
  return with_surface(Handle(Geom_Surface)::DownCast(surface()->Transformed(motion)), {anchor.point.Transformed(motion), anchor.normal.Transformed(motion)});
}

Carrier Carrier::with_pole_at(const gp_Pnt &point) const {
  gp_Sphere sphere = adaptor->Sphere();
  gp_Dir axis = gp_Vec(sphere.Location(), point);
  gp_Vec to_face(sphere.Location(), anchor.point);
  gp_Ax3 frame = to_face.IsParallel(axis, 1e-6) ? gp_Ax3(sphere.Location(), axis) : gp_Ax3(sphere.Location(), axis, -to_face);
  return {new Geom_SphericalSurface(frame, sphere.Radius()), {anchor.point, anchor.normal}};
}

}  // namespace keryx

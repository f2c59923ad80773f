// The whole surface under a face, beyond the face's own border too.
#pragma once

#include <GeomAdaptor_Surface.hxx>
#include <Geom_ElementarySurface.hxx>
#include <ShapeAnalysis_Surface.hxx>

#include "canonical.h"

namespace keryx {

// Where the perpendicular from a point meets a carrier.
struct Foot {
  gp_Pnt2d uv;
  gp_Pnt point;
  // Outward.
  gp_Vec normal;
  // Of the point above the surface.
  double height;
};

class Carrier {
 public:
  // The face's analytic surface if it has one, and else the stored one.
  explicit Carrier(const TopoDS_Face &face);
  // The face is near `inside`, and its outward normal there is about that of the spot.
  Carrier(const Handle(Geom_Surface) &surface, const Spot &inside);

  // The foot whose parameters are nearest `near`. A spline goes on past its ends as its last polynomials do.
  Foot foot(const gp_Pnt &point, const gp_Pnt2d &near) const;
  Foot foot(const gp_Pnt &point) const;

  // These two keep the parameters of each point, apart from a cone's v.
  Carrier offset(double distance) const;
  Carrier moved(const gp_Trsf &motion) const;
  // The same sphere, with a pole toward a point.
  Carrier with_pole_at(const gp_Pnt &point) const;

  const Handle(Geom_Surface) &surface() const { return adaptor->Surface(); }
  const GeomAdaptor_Surface &form() const { return *adaptor; }
  GeomAbs_SurfaceType type() const { return adaptor->GetType(); }
  bool is_analytic() const { return type() <= GeomAbs_Torus; }
  // Whether the surface's own normal points into the material.
  bool is_reversed() const { return sense < 0; }
  // A point well within the face.
  const Foot &inside() const { return anchor; }

 private:
  void settle(const Handle(Geom_Surface) &surface, const Spot &inside, const std::optional<gp_Pnt2d> &uv);
  Carrier with_surface(const Handle(Geom_Surface) &surface, const Spot &inside) const;
  Foot analytic_foot(const gp_Pnt &point, const gp_Pnt2d &near) const;
  Foot freeform_foot(const gp_Pnt &point, const gp_Pnt2d &near) const;

  Handle(GeomAdaptor_Surface) adaptor;
  mutable Handle(ShapeAnalysis_Surface) projector;
  double sense = 1;
  // -1 where the face is on the part of a cone or a torus that lies across the axis.
  double side = 1;
  Foot anchor;
};

// The middle of the range of a face's parameters.
gp_Pnt2d middle_parameters(const TopoDS_Face &face);

}  // namespace keryx

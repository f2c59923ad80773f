// Canonical recognition: the plane, cylinder, cone, sphere, torus, line or circle that a spline stands for.
#pragma once

#include <Geom_Curve.hxx>
#include <Geom_Surface.hxx>

#include "support.h"

namespace keryx {

using Points = std::vector<gp_Pnt>;

// In the coordinates of the shape, and without any trimming.
Handle(Geom_Surface) stored_surface(const TopoDS_Face &face);
Handle(Geom_Curve) stored_curve(const TopoDS_Edge &edge, double &first, double &last);
bool is_analytic(const Handle(Geom_Surface) &surface);
// The greatest of its edges.
double edge_tolerance(const TopoDS_Shape &shape);

// The stored surface if that is analytic; otherwise one that fits it, or null.
Handle(Geom_Surface) analytic_surface(const TopoDS_Face &face);
// A line, circle or ellipse that runs the same way as the edge's own curve, or null.
Handle(Geom_Curve) analytic_curve(const TopoDS_Edge &edge);
// Through points that are in order, and in their direction; or null.
Handle(Geom_Curve) fitted_line(const Points &points, double tolerance);
Handle(Geom_Curve) fitted_circle(const Points &points, double tolerance);

// The sections of a surface that a ball sweeps.
struct BallSections {
  // Negative if the face is concave.
  double radius;
  // In radians.
  double arc;
  // Whether u, and not v, runs around the ball.
  bool is_u_around;
};
// For a cylinder, a torus, or a free-form face whose parameter lines one way are arcs of one radius.
std::optional<BallSections> ball_sections(const TopoDS_Face &face);

}  // namespace keryx

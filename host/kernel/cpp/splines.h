// Interpolating and extending B-splines.
#pragma once

#include <Bnd_Box2d.hxx>
#include <Geom2d_Curve.hxx>
#include <Geom_BSplineCurve.hxx>

#include "canonical.h"

namespace keryx {

// Of degree 5, or less if there are too few points. Each point is reached at its parameter.
Handle(Geom_BSplineCurve) interpolated(const std::vector<double> &parameters, const Points &points);
// A line, if the points move along one at unit speed.
Handle(Geom2d_Curve) interpolated(const std::vector<double> &parameters, const std::vector<gp_Pnt2d> &points);
// The same surface with the same parameters, over at least this range. It is the surface itself if that has them.
Handle(Geom_Surface) extended(const Handle(Geom_Surface) &surface, const Bnd_Box2d &range);

}  // namespace keryx

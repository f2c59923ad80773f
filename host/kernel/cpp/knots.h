// Where curves and surfaces stop being smooth. The kernel's own lists are wrong for a range that is a period off the knots.
#pragma once

#include <Geom2d_Curve.hxx>
#include <Geom_Curve.hxx>
#include <Geom_Surface.hxx>
#include <vector>

namespace keryx {

// In ascending order, from `first` to `last`, with both.
using Breaks = std::vector<double>;

Breaks breaks_of(const Handle(Geom2d_Curve) &curve, double first, double last);
Breaks breaks_of(const Handle(Geom_Curve) &curve, double first, double last);
// The axis is 0 for u, and 1 for v.
Breaks breaks_of(const Handle(Geom_Surface) &surface, int axis, double first, double last);

}  // namespace keryx

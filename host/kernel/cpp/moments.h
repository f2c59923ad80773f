#pragma once

#include <GProp_GProps.hxx>

#include "support.h"

namespace keryx {

// Whether a face is all of a spline surface.
bool is_whole_spline(const TopoDS_Shape &face);
// The mass, centroid and inertia of what some faces enclose, or of the faces themselves.
GProp_GProps moments(const TopoDS_Shape &skin, bool of_volume);

}  // namespace keryx

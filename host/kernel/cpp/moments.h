#pragma once

#include <GProp_GProps.hxx>

#include "support.h"

namespace keryx {

// The mass, centroid and inertia of what some faces enclose, or of the faces themselves.
GProp_GProps moments(const TopoDS_Shape &skin, bool of_volume);

}  // namespace keryx

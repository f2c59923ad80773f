// A fillet's surface, made again after the faces that it lies between have changed.
#pragma once

#include "forms.h"

namespace keryx {

struct Support {
  Carrier before, after;
  // Empty if it has stayed.
  Motion motion;
};

struct RolledSurface {
  Carrier carrier;
  Motion motion;
};

// The radius is negative for a concave fillet. A full round whose radius is left as it was keeps its crest, and takes the
// radius that fits.
RolledSurface rolled_surface(const TopoDS_Face &fillet, double radius, const std::vector<Support> &supports);

// For a rounded corner that no ball makes, such as the cone between two drafted walls: the shortest way that brings it back
// against its supports, from the points where it touched each.
gp_Vec slide_to(const Carrier &corner, const std::vector<Support> &supports, const Points &contacts);

}  // namespace keryx

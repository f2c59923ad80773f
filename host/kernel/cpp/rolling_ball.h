// A fillet's surface, made again after the faces that it lies between have changed.
#pragma once

#include "forms.h"

namespace keryx {

struct Support {
  Carrier before, after;
};

struct RolledSurface {
  Carrier carrier;
  Motion motion;
};

// The radius is negative for a concave fillet. A full round whose radius is left as it was keeps its crest, and takes the
// radius that fits.
RolledSurface rolled_surface(const TopoDS_Face &fillet, double radius, const std::vector<Support> &supports);

}  // namespace keryx

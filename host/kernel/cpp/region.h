#pragma once
#include <gp_Pln.hxx>

#include "support.h"

namespace keryx {

// The flat faces inside a profile's loops, of which every second one from the outside is a hole. They are made from a
// copy, because sweeping attaches new geometry to the edges.
struct Region {
  explicit Region(const Shape &profile);

  Shape copy;
  TopoDS_Shape whole;
  gp_Pln plane;
};

}  // namespace keryx

// The surface that a face takes when it gets draft.
#pragma once

#include <gp_Pln.hxx>

#include "carrier.h"

namespace keryx {

struct Draft {
  gp_Dir pull;
  // The face's outward normal rises by this toward the pull.
  double radians;
};

// It keeps its line in the neutral plane, which may lie past the face's border.
Carrier drafted_surface(const TopoDS_Face &face, const gp_Pln &neutral, const Draft &draft);
// It keeps some of its edges, which must all be on one such surface.
Carrier drafted_surface(const TopoDS_Face &face, const std::vector<TopoDS_Edge> &hinge, const Draft &draft);

}  // namespace keryx

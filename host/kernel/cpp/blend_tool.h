// The solid that a blend adds or takes away, before the faces around have trimmed it.
#pragma once

#include "edge_neighbors.h"

namespace keryx {

// How far a tool's faces and the body's may be apart where they touch.
inline constexpr double TOUCHING = 1e-5;

struct BlendTool {
  TopoDS_Shape solid;
  // Each blend face with its edge, and each flat end with its vertex.
  std::vector<std::pair<TopoDS_Shape, TopoDS_Shape>> meanings;
  // The body's faces that it lies between.
  Faces supports;
  // An exact tool has the edge as its ridge, and sides that lie on the supports.
  TopoDS_Shape ridge;
  Faces sides;
  // Whether its ball has left a face of the edge for the next one.
  bool rolls_over = false;
  // Any other stands off from the body, and has these points of the body's faces within it.
  std::vector<gp_Pnt> covered;
};

// Each end either runs on past its vertex, or stops there.
using Overruns = std::array<bool, 2>;

// Along one straight or circular edge. It throws unless the section is the same all along.
BlendTool swept_tool(const Neighborhood &around, const TopoDS_Edge &edge, const Crease &middle, const BlendSize &size, Overruns overruns);
// Along any edges. The crease is at the middle of the first.
BlendTool rolled_tool(const Neighborhood &around, const Run &run, const Crease &first, const BlendSize &size, Overruns overruns);

}  // namespace keryx

// Marching a ball, or a chamfer's chord, along edges between any surfaces.
#pragma once

#include <IntTools_Context.hxx>
#include <map>

#include "carrier.h"
#include "edge_neighbors.h"

namespace keryx {

// The blend across one point of its edge.
struct CrossSection {
  gp_Pnt corner;
  std::array<gp_Pnt, 2> contacts;
  // At each contact and in the section's plane: the unit normal that points away from where the blend leaves material.
  std::array<gp_Vec, 2> risers;
  // A fillet's.
  double radius;
};

// A stretch of one edge along which the blend rests on the same two faces.
struct Span {
  TopoDS_Edge edge;
  std::array<TopoDS_Shape, 2> supports;
  // At even steps, and close enough for a spline through them to lie on the supports.
  std::vector<CrossSection> sections;
  // Points of the edge, and of the faces beside it, that the blend covers.
  Points covered;
};

// From one end of the run to the other, and `overruns` past them.
std::vector<Span> marched(const Neighborhood &around, const Run &run, const Crease &first, const BlendSize &size, std::array<double, 2> overruns);

}  // namespace keryx

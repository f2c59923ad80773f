// The cross-section of a fillet or a chamfer, where that is the same all along a straight or a circular edge.
#pragma once

#include <gp_Circ.hxx>

#include "support.h"

namespace keryx {

inline const char *DOES_NOT_FIT = "it does not fit the faces beside the edge";
inline const char *TOO_WIDE = "it is wider than both of the faces beside the edge";

struct BlendSize {
  // 0 for a chamfer.
  double radius;
  // A chamfer's, along each of the two faces.
  std::array<double, 2> distances;
  // Unless it is 0, a chamfer's angle from the first face, which then gives the second distance.
  double radians;
  // For a full round, the faces that the ball must touch too. The radius is then only its greatest.
  Faces opposite;

  double reach() const { return std::max({radius, distances[0], distances[1]}); }
  // By the law of sines, where the faces are `opening` radians apart.
  double distance_on(int side, double opening) const {
    if (side == 0 || radians == 0) return distances[side];
    require(opening + radians < M_PI - 1e-3, DOES_NOT_FIT);
    return distances[0] * std::sin(radians) / std::sin(opening + radians);
  }
};

// One of the two faces at a point of an edge.
struct CreaseFlank {
  TopoDS_Face face;
  gp_Vec normal;
  // Into the face, square to the edge.
  gp_Vec inward;
};

struct Crease {
  gp_Pnt point;
  gp_Vec tangent;
  std::array<CreaseFlank, 2> flanks;

  bool is_convex() const { return flanks[0].normal.Dot(flanks[1].inward) < 0; }
  bool is_sharp() const { return flanks[0].normal.Angle(flanks[1].normal) > 0.01; }
};

// At a share of the edge's parameters.
Crease crease_at(const TopoDS_Edge &edge, const std::array<TopoDS_Face, 2> &faces, double share);

// The line or circle under an edge. Places on it are distances from the edge's middle.
struct Spine {
  explicit Spine(const TopoDS_Edge &edge);
  // Takes what is at the middle to a place.
  gp_Trsf motion_to(double place) const;

  gp_Pnt middle;
  gp_Vec tangent;
  std::optional<gp_Circ> circle;
  // The places of the edge's first and last points.
  std::array<double, 2> ends;
  bool is_closed;
};

// Where a ball leaves a face over a smooth edge, and rolls on the next one.
struct Handover {
  gp_Pnt point;
  TopoDS_Face face;
};
using Handovers = std::array<std::optional<Handover>, 2>;

// What the blend takes from a convex edge or adds to a concave one, at the middle of the spine.
struct Sliver {
  gp_Pnt corner;
  // Where the blend meets each face.
  std::array<gp_Pnt, 2> contacts;
  // From the corner toward each contact, and then on from each handover; and the face that each lies on.
  std::vector<TopoDS_Edge> sides;
  Faces supports;
  TopoDS_Edge blend;
  TopoDS_Face face;
};

// Throws unless it has the same section all along.
Sliver sliver_of(const Crease &middle, const Spine &spine, const BlendSize &size, const Handovers &handovers = {});

}  // namespace keryx

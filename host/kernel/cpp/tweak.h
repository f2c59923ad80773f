// The stages of a tweak: some faces get new surfaces, the edges and vertices around them are found again, and the faces
// that those bound are built anew. All others are shared with the body as it was.
#pragma once

#include <Geom2d_Curve.hxx>
#include <map>

#include "editable.h"
#include "forms.h"

namespace keryx {

inline const char *CANNOT_FOLLOW = "the faces beside it cannot follow";

// A face's surface, as it is to be.
struct Patch {
  Carrier carrier;
  // Empty if it stays where it is.
  Motion motion;
  ParameterMap map;
  // Whether the carrier has the parameters of the stored surface.
  bool keeps_parameters;
  // It was moved on purpose, and not carried along.
  bool leads = false;
};

class Patches {
 public:
  explicit Patches(const Shape &shape) : shape(shape) {}
  const Patch &operator[](int face);
  void set(int face, const Carrier &carrier, const Motion &motion, bool keeps_parameters, bool leads);
  bool is_moved(int face) const;

 private:
  const Shape &shape;
  std::map<int, Patch> known;
};

struct Tweak;
Patches patches_for(const Shape &shape, const Tweak &changes, const Shape &replacement);

// An edge on one of its faces.
struct EdgeSide {
  int face;
  Coedge coedge;
  // The carrier's parameters at even shares of the edge, before it is solved.
  std::vector<gp_Pnt2d> hints;

  gp_Pnt2d hint(double share) const;
};

// The curve that an edge must follow, whichever part of it the edge will take.
struct Track {
  enum Kind {
    Sharp,
    Smooth,
    // Its faces do not tell where it is: a seam, a border, or a line that divides one surface.
    Free,
    // It has no length.
    Pole,
  } kind;
  // Its faces have stayed, and `curve` is its own.
  bool is_kept;
  // For a smooth edge, whether its faces' curvatures differ enough to hold it in place.
  bool is_held;
  std::vector<EdgeSide> sides;
  // Points on it, from about where the edge began to about where it ended.
  Points guide;
  // May be null. The guide's ends are at the two parameters.
  Handle(Geom_Curve) curve;
  std::array<double, 2> range;
  // How far it may be from its faces.
  double slack;
};

// An edge's curves, before it is made.
struct EdgeGeometry {
  Handle(Geom_Curve) curve;
  double first, last;
  // It is the curve that the edge had, and so its curves on the faces still hold.
  bool is_stored;
};

class Tracks {
 public:
  Tracks(EditableBody &body, Patches &patches) : body(body), patches(patches) {}
  std::vector<EdgeSide> sides_of(int edge);
  const Track &operator[](int edge);
  void forget(int edge) { known.erase(edge); }
  // The point of the track that is next to a guess, at about a share of the edge.
  gp_Pnt snapped(const Track &track, const gp_Pnt &guess, double share);
  // The greatest distance to one of its faces.
  double stray(const Track &track, const gp_Pnt &point, double share);
  // Where a vertex's faces meet, or nothing if they no longer meet in one point.
  std::optional<gp_Pnt> meeting_point(int vertex);
  // Between its vertices. It is negative if they have passed each other.
  double signed_length(int edge);
  // Of unit length, into the edge from one of its ends.
  gp_Vec heading(int edge, int end);
  EdgeGeometry geometry_of(int edge);

 private:
  Track traced(int edge);
  gp_Pnt predicted(const Track &track, double share);
  void fit_curve(Track &track);
  Handle(Geom_Curve) conic_through(const Track &track, const Points &points);
  EdgeGeometry sampled_geometry(int edge);

  EditableBody &body;
  Patches &patches;
  std::map<int, Track> known;
};

// The body with each changed face replaced, and examined there.
Outcome rebuilt(const Shape &shape, EditableBody &body, Patches &patches, Tracks &tracks);

// Throws unless the faces and edges that a local change has made are valid, and clear of all others. The history tells them
// from what they were, so that a flaw which the body had before is not held against the change.
void check_local_change(const Shape &before, const Shape &after, const BRepTools_History &history, const Faces &moved);

}  // namespace keryx

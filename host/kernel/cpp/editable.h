// A body's topology as plain lists, with the Euler operators that a tweak needs. Faces, edges and vertices are numbered as
// in the shape, and new ones follow.
#pragma once

#include <set>

#include "support.h"

namespace keryx {

// An edge as one face uses it.
struct Coedge {
  int edge;
  // With the face on its left as seen from outside, it runs against the edge.
  bool is_reversed;
  // The edge of the face that was here before, and the shares of it that the two ends of the present one stand for.
  TopoDS_Edge before;
  double from = 0, to = 1;
};

struct EditableVertex {
  // Null if it is new.
  TopoDS_Vertex before;
  gp_Pnt point;
  double tolerance;
  std::set<int> edges;
  // Its point has to be found again.
  bool is_loose = false;
};

struct EditableEdge {
  // Null if it is new.
  TopoDS_Edge before;
  std::array<int, 2> ends;
  // One for each use, so a seam has its face twice. A deleted edge has none.
  std::vector<int> faces;
  // It lies between other faces than before.
  bool is_rejoined = false;
};

struct EditableFace {
  TopoDS_Face before;
  // A deleted face has none.
  std::vector<std::vector<Coedge>> loops;
  bool has_other_loops = false;
};

// A face's turn at a vertex.
struct Corner {
  int face;
  Coedge arriving, leaving;
};

struct EditableBody {
  explicit EditableBody(const Shape &shape);

  int start_of(const Coedge &coedge) const { return edges[coedge.edge].ends[coedge.is_reversed]; }
  int end_of(const Coedge &coedge) const { return edges[coedge.edge].ends[!coedge.is_reversed]; }
  // Each with its face.
  std::vector<std::pair<int, Coedge>> uses_of(int edge) const;
  // On the face's stored surface, at a share of the edge.
  gp_Pnt2d parameters_of(int face, const Coedge &coedge, double share) const;
  // In order around it: each leaves by the edge that the next arrives by. None if its faces make no simple fan.
  std::vector<Corner> corners_at(int vertex) const;

  // Takes away the loops of other faces that have only these faces beyond them, and those of these that are then free.
  void drop_enclosed(const std::set<int> &faces);
  // Its two ends become one vertex.
  void collapse_edge(int edge);
  // Deletes each face that has no edge left, or two that collapses have brought together.
  void dissolve_slivers();
  // The edges from corner `first` up to corner `second` go to a new vertex. Returns the new edge, which ends there.
  int split_vertex(int vertex, const std::vector<Corner> &corners, size_t first, size_t second);

  std::vector<EditableVertex> vertices;
  std::vector<EditableEdge> edges;
  std::vector<EditableFace> faces;

 private:
  void delete_edge(int edge);
  void dissolve(int face);

  std::set<int> shrunk_faces;
};

}  // namespace keryx

// What lies around the edges of a body, as blends need to know it.
#pragma once

#include "blend_section.h"

namespace keryx {

class Neighborhood {
 public:
  explicit Neighborhood(const Shape &shape);

  // The faces of an edge, or the edges of a vertex.
  const TopTools_ListOfShape &of(const TopoDS_Shape &sub) const { return above.FindFromKey(sub); }
  // Nothing for a seam, a border, or a smooth edge.
  std::optional<Crease> crease(const TopoDS_Shape &edge, double share) const;
  // With its tangent pointing away from the vertex.
  std::optional<Crease> crease_leaving(const TopoDS_Shape &edge, const TopoDS_Shape &vertex) const;
  bool continues(const TopoDS_Shape &edge, const TopoDS_Shape &next, const TopoDS_Shape &vertex) const;
  // The faces that run smoothly into one.
  Faces tangent_to(const TopoDS_Shape &face) const;

 private:
  TopTools_IndexedDataMapOfShapeListOfShape above;
};

// The sharp ones among some edges, and if it `propagates` those that continue them smoothly.
TopTools_IndexedMapOfShape chains_of(const Shape &shape, const Neighborhood &around, rust::Slice<const uint32_t> chosen, bool propagates);

// Edges that continue each other, in order, and each oriented to run along.
using Run = std::vector<TopoDS_Edge>;
bool is_smooth_loop(const Neighborhood &around, const Run &run);
std::vector<Run> runs_in(const Neighborhood &around, const TopTools_IndexedMapOfShape &chain);

}  // namespace keryx

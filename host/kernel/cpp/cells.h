// Changing a solid by cells. Some walls divide the space around the change, and the cells that have to be filled or
// emptied are found from what each wall may become. Unlike a tweak, this needs no guess at the new topology.
#pragma once

#include "carrier.h"

namespace keryx {

struct Wall {
  // With its front on the outside.
  TopoDS_Shape face;
  // The face or the edge of the body that it stands for. A wall with none must not show.
  std::optional<Sub> source;
  // The faces that the body has on this wall now.
  Faces shown;
  // The piece that has this point must show.
  std::optional<gp_Pnt> anchor;
};

// As much of a surface as reaches through a box, with its front on the outside. A spline has only its own extent.
TopoDS_Face sheet_of(const Carrier &carrier, const Bnd_Box &box);
// Whether a face is on a carrier's surface, with either side out.
bool lies_on(const TopoDS_Shape &face, const Carrier &carrier);

// The least change of the body that the walls allow.
Outcome with_cells_changed(const Shape &shape, const std::vector<Wall> &walls);

}  // namespace keryx

// A body in the coordinates of a view, which looks down the z axis.
#pragma once

#include <NCollection_DataMap.hxx>
#include <TopTools_ShapeMapHasher.hxx>

#include "support.h"

namespace keryx {

// In radians. Imported faces are seldom more tangent than this.
inline constexpr double SMOOTH = 0.005;

using Sources = NCollection_DataMap<TopoDS_Shape, Sub, TopTools_ShapeMapHasher>;

struct Subject {
  uint32_t position;
  TopoDS_Shape shape;
  // What each face and edge was in the body.
  Sources sources;
};

// A copy that is cut by any section, and has its smooth edges marked. Adds its rounds and its caps.
Subject posed(const Posed &given, uint32_t position, std::vector<Sighted> &out);

}  // namespace keryx

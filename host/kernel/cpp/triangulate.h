#pragma once

#include <TopoDS_Face.hxx>
#include <vector>

namespace keryx {

// Stores triangles in a shape's faces, so it must be a copy. Returns the faces that they do not cover.
// Throws if there would be more than the budget allows.
std::vector<TopoDS_Face> triangulate(const TopoDS_Shape &copy, double deflection, double radians, bool is_for_picture = false);

}  // namespace keryx

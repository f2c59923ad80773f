// The declarations of the third bridge; src/form_bridge.rs describes them.
#pragma once

#include "keryx-kernel/src/bridge.rs.h"

namespace keryx {

struct PointNet;

Outcome skin_of_nets(rust::Slice<const PointNet> nets);
Outcome regions(const Shape &curves, const Triple &normal);
Outcome wrapped(const Shape &profile, const Triple &through, const Triple &axis, const Triple &toward, double radius, std::array<double, 2> radii);
Outcome stretched(const Shape &shape, const Columns &columns);

}  // namespace keryx

#pragma once

#include <IMeshTools_MeshAlgoFactory.hxx>

namespace keryx {

// The kernel's, but for extruded walls.
Handle(IMeshTools_MeshAlgoFactory) mesh_algorithms();

}  // namespace keryx

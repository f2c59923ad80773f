#pragma once

#include <IMeshTools_MeshAlgoFactory.hxx>

namespace keryx {

// The kernel's, but for extruded walls, and in a picture, for flat faces with holes.
Handle(IMeshTools_MeshAlgoFactory) mesh_algorithms(bool is_for_picture);

}  // namespace keryx

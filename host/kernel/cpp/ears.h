#pragma once

#include <IMeshTools_MeshAlgo.hxx>

namespace keryx {

// For a flat face: the `usual` algorithm, unless the face has holes.
Handle(IMeshTools_MeshAlgo) ear_clipping_or(const Handle(IMeshTools_MeshAlgo) &usual);

}  // namespace keryx

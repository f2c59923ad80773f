// The declarations of the second bridge; src/face_bridge.rs describes them.
#pragma once

#include "keryx-kernel/src/bridge.rs.h"

namespace keryx {

struct BlendRequest;
struct FaceForm;
struct Joint;
struct Tweak;

FaceForm face_form(const Shape &shape, uint32_t face);
double face_area(const Shape &shape, uint32_t face);
Joint joint(const Shape &shape, uint32_t edge, std::array<uint32_t, 2> faces);
bool is_stored_freeform(const Shape &shape, bool is_face, uint32_t index);

Outcome tweak(const Shape &shape, const Tweak &changes, const Shape &replacement);
Outcome retrim(const Shape &shape, const Tweak &changes, const Shape &replacement);
Outcome swept_faces(const Shape &shape, rust::Slice<const uint32_t> faces, const Triple &travel);
rust::Vec<uint32_t> tangent_chains(const Shape &shape, rust::Slice<const uint32_t> edges);
Outcome swept_blend(const Shape &shape, const BlendRequest &request);
std::array<double, 2> full_round_radii(const Shape &shape, uint32_t edge, rust::Slice<const uint32_t> opposite);
Outcome combine_locally(bool adds, const Shape &target, const Shape &tool);

}  // namespace keryx

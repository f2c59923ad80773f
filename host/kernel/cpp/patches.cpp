// The first stage of a tweak: the surfaces that the faces are to have.
#include "draft_surface.h"
#include "keryx-kernel/src/face_bridge.rs.h"
#include "rolling_ball.h"
#include "tweak.h"

namespace keryx {

namespace {

const TopoDS_Face &face_at(const Shape &shape, uint32_t index) { return TopoDS::Face(shape.at({Dimension::Face, index})); }

void move_face(Patches &patches, const MovedFace &change) {
  Patch before = patches[int(change.face)];
  gp_Trsf rigid = to_transform(change.columns);
  gp_XYZ shift = rigid.TranslationPart();
  // Rounding leaves a scale a hair from 1.
  rigid.SetScaleFactor(1);
  rigid.SetTranslationPart(shift);
  Carrier carrier = (change.offset == 0 ? before.carrier : before.carrier.offset(change.offset)).moved(rigid);
  Motion motion = [rigid, offset = change.offset](const Spot &spot) { return spot.point.Translated(spot.normal * offset).Transformed(rigid); };
  // What a plane does within itself moves none of its edges.
  if (carrier.type() == GeomAbs_Plane && carrier.inside().normal.IsParallel(before.carrier.inside().normal, 1e-9))
    motion = [carrier](const Spot &spot) { return carrier.foot(spot.point).point; };
  patches.set(int(change.face), carrier, motion, before.keeps_parameters, true);
}

void replace_face(Patches &patches, uint32_t face, const Carrier &replacement) {
  Foot inside = patches[int(face)].carrier.inside(), foot = replacement.foot(inside.point);
  Carrier carrier(replacement.surface(), {foot.point, inside.normal});
  patches.set(int(face), carrier, [carrier](const Spot &spot) { return carrier.foot(spot.point).point; }, false, true);
}

gp_Pnt contact_of(const TopoDS_Face &face, const TopoDS_Face &support) {
  Shape beside(support);
  for (const TopoDS_Shape &edge : all_of(face, TopAbs_EDGE))
    if (beside.find(edge)) return spot_on_edge(face, edge, 0.5).point;
  throw std::runtime_error(CANNOT_FOLLOW);
}

void roll_fillet(const Shape &shape, Patches &patches, const RolledFillet &fillet) {
  std::vector<Support> supports;
  for (uint32_t face : fillet.supports) supports.push_back({Carrier(face_at(shape, face)), patches[int(face)].carrier, patches[int(face)].motion});
  if (fillet.radius == 0) {
    Points contacts;
    for (uint32_t face : fillet.supports) contacts.push_back(contact_of(face_at(shape, fillet.face), face_at(shape, face)));
    Patch before = patches[int(fillet.face)];
    gp_Trsf slide;
    slide.SetTranslation(slide_to(before.carrier, supports, contacts));
    return patches.set(int(fillet.face), before.carrier.moved(slide), [slide](const Spot &spot) { return spot.point.Transformed(slide); }, before.keeps_parameters, false);
  }
  RolledSurface rolled = rolled_surface(face_at(shape, fillet.face), fillet.radius, supports);
  patches.set(int(fillet.face), rolled.carrier, rolled.motion, false, false);
}

void draft_face(const Shape &shape, Patches &patches, const DraftedFace &change) {
  const TopoDS_Face &face = face_at(shape, change.face);
  std::vector<TopoDS_Edge> hinge;
  for (uint32_t edge : change.hinge) hinge.push_back(TopoDS::Edge(shape.at({Dimension::Edge, edge})));
  Draft draft{xyz(change.pull), change.radians};
  Carrier carrier = hinge.empty() ? drafted_surface(face, gp_Pln(xyz(change.at), xyz(change.normal)), draft) : drafted_surface(face, hinge, draft);
  patches.set(int(change.face), carrier, [carrier](const Spot &spot) { return carrier.foot(spot.point).point; }, false, true);
}

}  // namespace

const Patch &Patches::operator[](int face) {
  if (!known.count(face)) {
    const TopoDS_Face &stored = TopoDS::Face(faces(shape)(face + 1));
    Carrier carrier(stored);
    set(face, carrier, {}, carrier.is_analytic() == is_analytic(stored_surface(stored)), false);
  }
  return known.at(face);
}

void Patches::set(int face, const Carrier &carrier, const Motion &motion, bool keeps_parameters, bool leads) {
  Patch patch{carrier, motion, ParameterMap(TopoDS::Face(faces(shape)(face + 1)), carrier, !keeps_parameters, motion), keeps_parameters, leads};
  known.insert_or_assign(face, patch);
}

bool Patches::is_moved(int face) const { return known.count(face) && known.at(face).motion; }

Patches patches_for(const Shape &shape, const Tweak &changes, const Shape &replacement) {
  Patches patches(shape);
  for (const MovedFace &change : changes.moved) move_face(patches, change);
  for (const DraftedFace &change : changes.drafted) draft_face(shape, patches, change);
  for (uint32_t face : changes.replaced) replace_face(patches, face, Carrier(face_at(replacement, 0)));
  for (const RolledFillet &fillet : changes.rolled) roll_fillet(shape, patches, fillet);
  return patches;
}

}  // namespace keryx

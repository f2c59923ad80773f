// The changes of a tweak, made by cells: the faces around are extended, and trimmed again with the new surfaces.
#include <BRepTools.hxx>

#include "cells.h"
#include "keryx-kernel/src/face_bridge.rs.h"
#include "splines.h"
#include "tweak.h"

namespace keryx {

namespace {

// The cells grow as the cube of the sheets, and free-form ones take seconds to intersect.
const size_t MOST_SHEETS = 40, MOST_FREE_FORM = 4;
// How far a free-form surface goes on past its face, as a share of its parameters.
const double OVERRUN = 0.25;

std::set<int> with_neighbors(const EditableBody &body, std::set<int> faces) {
  for (int face : std::set(faces))
    for (const std::vector<Coedge> &loop : body.faces[face].loops)
      for (const Coedge &coedge : loop)
        for (int edge : body.vertices[body.start_of(coedge)].edges) faces.insert(body.edges[edge].faces.begin(), body.edges[edge].faces.end());
  return faces;
}

Carrier lengthened(const Patch &patch, const TopoDS_Face &face) {
  if (patch.carrier.is_analytic() || !patch.keeps_parameters) return patch.carrier;
  double u1, u2, v1, v2;
  BRepTools::UVBounds(face, u1, u2, v1, v2);
  double more_u = patch.carrier.surface()->IsUClosed() ? 0 : OVERRUN * (u2 - u1), more_v = patch.carrier.surface()->IsVClosed() ? 0 : OVERRUN * (v2 - v1);
  Bnd_Box2d range;
  range.Update(u1 - more_u, v1 - more_v, u2 + more_u, v2 + more_v);
  return {extended(patch.carrier.surface(), range), {patch.carrier.inside().point, patch.carrier.inside().normal}};
}

std::vector<Wall> walls_of(const EditableBody &body, Patches &patches, const std::set<int> &changed, const std::set<int> &around, const Bnd_Box &region) {
  std::vector<Wall> walls;
  std::vector<Carrier> carriers;
  for (int index : around) {
    const TopoDS_Face &face = body.faces[index].before;
    bool is_moved = patches.is_moved(index);
    if (changed.count(index) && !is_moved) continue;
    const Patch &patch = patches[index];
    auto has_it = [&](const Carrier &known) {
      const Foot &inside = patch.carrier.inside();
      Foot foot = known.foot(inside.point);
      bool is_tangent = std::abs(foot.height) < 1e-6 && foot.normal.Dot(inside.normal) > 1 - 1e-9;
      return is_tangent && known.type() == patch.carrier.type() && (is_moved ? known.is_analytic() : lies_on(face, known));
    };
    size_t at = std::find_if(carriers.begin(), carriers.end(), has_it) - carriers.begin();
    if (at == carriers.size()) {
      carriers.push_back(lengthened(patch, face));
      walls.push_back({sheet_of(carriers.back(), region), Sub{Dimension::Face, uint32_t(index)}, {}, {}});
    }
    if (!is_moved) walls[at].shown.push_back(face);
    // A fillet could be left out, and the corner be sharp.
    if (is_moved && !patch.leads) walls[at].anchor = patch.carrier.foot(patch.motion(spot_of(face))).point;
  }
  size_t free_form = std::count_if(carriers.begin(), carriers.end(), [](const Carrier &carrier) { return !carrier.is_analytic(); });
  require(walls.size() <= MOST_SHEETS && free_form <= MOST_FREE_FORM, CANNOT_FOLLOW);
  for (int index : changed) walls.push_back({body.faces[index].before, {}, {}, {}});
  return walls;
}

bool is_within(const Bnd_Box &inner, Bnd_Box outer) {
  outer.Enlarge(0.01 * std::sqrt(outer.SquareExtent()));
  return !outer.IsOut(inner.CornerMin()) && !outer.IsOut(inner.CornerMax());
}

void check_kept(const Outcome &outcome, std::set<int> faces) {
  for (const Descent &descent : outcome.descents)
    if (descent.from.dimension == Dimension::Face && descent.to.dimension == Dimension::Face) faces.erase(int(descent.from.index));
  require(faces.empty(), "it would run over another face");
}

}  // namespace

Outcome retrim(const Shape &shape, const Tweak &changes, const Shape &replacement) {
  EditableBody body(shape);
  Patches patches = patches_for(shape, changes, replacement);
  std::set<int> changed, leading;
  for (const DeletedFace &face : changes.deleted) changed.insert(int(face.face));
  Bnd_Box region;
  for (int index = 0; index < int(body.faces.size()); index++) {
    if (patches.is_moved(index)) {
      changed.insert(index);
      if (patches[index].leads) leading.insert(index);
      region.Add(patches[index].carrier.inside().point);
    }
    if (changed.count(index)) region.Add(box_of(body.faces[index].before));
  }
  std::set<int> near = with_neighbors(body, changed), staying = leading;
  // What stands within a deleted pocket is buried with it.
  for (int index : near)
    if (!changes.deleted.empty() && !changed.count(index) && !is_within(box_of(body.faces[index].before), region)) staying.insert(index);
  auto changed_among = [&](const std::set<int> &around) {
    Outcome outcome = with_cells_changed(shape, walls_of(body, patches, changed, around, region));
    check_kept(outcome, staying);
    return outcome;
  };
  try {
    return changed_among(near);
  } catch (...) {
    std::set<int> wider = near;
    for (int index : with_neighbors(body, near))
      if (!region.IsOut(box_of(body.faces[index].before))) wider.insert(index);
    if (wider == near) throw;
    return changed_among(wider);
  }
}

}  // namespace keryx

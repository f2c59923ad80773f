// Tweaks, the classic local operations: the topology stays wherever the new surfaces allow it. Where
// they do not, an edge whose ends have passed each other is collapsed, a face that this closes up goes, and a vertex whose
// faces no longer meet in one point is split.
#include "tweak.h"

#include <BRepPrimAPI_MakePrism.hxx>

#include "keryx-kernel/src/face_bridge.rs.h"

namespace keryx {

namespace {

const char *NOT_CLOSED = "the faces around do not close the gap; pick all the faces of the hole, boss or fillet";

void delete_faces(EditableBody &body, const rust::Vec<DeletedFace> &deleted) {
  std::set<int> doomed, rails, collapsing;
  for (const DeletedFace &face : deleted) doomed.insert(int(face.face)), rails.insert(face.rails.begin(), face.rails.end());
  body.drop_enclosed(doomed);
  for (const DeletedFace &face : deleted) require(face.collapses || body.faces.at(face.face).loops.empty(), NOT_CLOSED);
  for (int face : doomed)
    for (const std::vector<Coedge> &loop : body.faces.at(face).loops)
      for (const Coedge &coedge : loop)
        if (!rails.count(coedge.edge)) collapsing.insert(coedge.edge);
  for (int edge : collapsing) body.collapse_edge(edge);
  body.dissolve_slivers();
  for (int face : doomed) require(body.faces[face].loops.empty(), NOT_CLOSED);
}

// Whether the two edges that leave a new one's ends, in one face, would cross in the plane that touches it.
bool edges_cross(const gp_Pnt &from, const gp_Vec &heading, const gp_Pnt &other_from, const gp_Vec &other_heading) {
  gp_Vec normal = heading.Crossed(other_heading), gap(from, other_from);
  return gap.Crossed(other_heading).Dot(normal) > 1e-12 && gap.Crossed(heading).Dot(normal) > 1e-12;
}

// Of the ways to part its faces in two, it takes the one with the shortest new edge that leaves no loop crossed.
void split_vertex(EditableBody &body, Tracks &tracks, int vertex) {
  std::vector<Corner> corners = body.corners_at(vertex);
  std::optional<EditableBody> best;
  double shortest = INFINITY;
  const EditableBody before = body;
  for (size_t first = 0; first + 2 < corners.size(); first++)
    for (size_t second = first + 2; second < corners.size() && second + 2 <= first + corners.size(); second++) {
      body = before;
      int bridge = body.split_vertex(vertex, corners, first, second);
      std::optional<gp_Pnt> start = tracks.meeting_point(vertex), end = tracks.meeting_point(body.edges[bridge].ends[1]);
      if (!start || !end || start->Distance(*end) >= shortest) continue;
      body.vertices[vertex].point = *start;
      body.vertices.back().point = *end;
      bool is_crossed = false;
      for (const Corner &corner : {corners[first], corners[second]}) {
        int arriving_end = !corner.arriving.is_reversed, leaving_end = corner.leaving.is_reversed;
        if (body.edges[corner.arriving.edge].before.IsNull() || body.edges[corner.leaving.edge].before.IsNull()) continue;
        is_crossed |= edges_cross(body.vertices[body.end_of(corner.arriving)].point, tracks.heading(corner.arriving.edge, arriving_end),
                                  body.vertices[body.start_of(corner.leaving)].point, tracks.heading(corner.leaving.edge, leaving_end));
      }
      if (!is_crossed) best = body, shortest = start->Distance(*end);
    }
  require(best.has_value(), CANNOT_FOLLOW);
  body = *best;
}

// Returns whether the topology had to change.
bool settle_once(EditableBody &body, Tracks &tracks) {
  std::vector<int> torn, spent;
  for (int index = 0; index < int(body.vertices.size()); index++) {
    EditableVertex &vertex = body.vertices[index];
    bool is_split = std::any_of(vertex.edges.begin(), vertex.edges.end(), [&](int edge) { return body.edges[edge].before.IsNull(); });
    if (!vertex.is_loose || vertex.edges.empty()) continue;
    std::optional<gp_Pnt> point = tracks.meeting_point(index);
    require(point || !is_split, CANNOT_FOLLOW);
    point ? void(vertex.point = *point) : torn.push_back(index);
  }
  for (int vertex : torn) split_vertex(body, tracks, vertex);
  for (int index = 0; index < int(body.edges.size()); index++) {
    const EditableEdge &edge = body.edges[index];
    const EditableVertex &start = body.vertices[edge.ends[0]], &end = body.vertices[edge.ends[1]];
    if (edge.faces.empty() || edge.before.IsNull() || (!start.is_loose && !end.is_loose)) continue;
    if (tracks.signed_length(index) < 1e-6) spent.push_back(index);
  }
  for (int edge : spent) body.collapse_edge(edge);
  body.dissolve_slivers();
  for (int index = 0; index < int(body.edges.size()) && !spent.empty(); index++)
    if (body.edges[index].is_rejoined) tracks.forget(index);
  return !spent.empty();
}

// A spherical corner has its pole at one of its vertices, wherever that has gone.
void aim_poles(const EditableBody &body, Patches &patches) {
  for (const EditableEdge &edge : body.edges) {
    if (edge.faces.empty() || edge.before.IsNull() || !BRep_Tool::Degenerated(edge.before)) continue;
    const EditableVertex &vertex = body.vertices[edge.ends[0]];
    auto has_loose_vertex = [&](const std::vector<Coedge> &loop) {
      return std::any_of(loop.begin(), loop.end(), [&](const Coedge &coedge) { return body.vertices[body.start_of(coedge)].is_loose; });
    };
    const auto &loops = body.faces[edge.faces[0]].loops;
    if (std::none_of(loops.begin(), loops.end(), has_loose_vertex)) continue;
    Patch patch = patches[edge.faces[0]];
    if (patch.carrier.type() != GeomAbs_Sphere || gp_Lin(patch.carrier.form().Sphere().Position().Axis()).Distance(vertex.point) < 1e-7) continue;
    if (patch.motion || !patch.keeps_parameters) patches.set(edge.faces[0], patch.carrier.with_pole_at(vertex.point), patch.motion, false, patch.leads);
  }
}

}  // namespace

Outcome tweak(const Shape &shape, const Tweak &changes, const Shape &replacement) {
  const int MOST_ROUNDS = 8;
  EditableBody body(shape);
  Patches patches = patches_for(shape, changes, replacement);
  for (const EditableEdge &edge : body.edges)
    if (std::any_of(edge.faces.begin(), edge.faces.end(), [&](int face) { return patches.is_moved(face); }))
      for (int end : edge.ends) body.vertices[end].is_loose = true;
  delete_faces(body, changes.deleted);
  Tracks tracks(body, patches);
  for (int round = 0; settle_once(body, tracks); round++) require(round < MOST_ROUNDS, CANNOT_FOLLOW);
  aim_poles(body, patches);
  return rebuilt(shape, body, patches, tracks);
}

Outcome swept_faces(const Shape &shape, rust::Slice<const uint32_t> chosen, const Triple &travel) {
  // Sweeping attaches new geometry to the edges.
  TopoDS_Shape originals = compound_of(faces_at(shape, chosen));
  BRepBuilderAPI_Copy copier(originals);
  BRepPrimAPI_MakePrism prism(copier.Shape(), gp_Vec(xyz(travel)));
  Outcome outcome = outcome_of(prism.Shape());
  check_solid(*outcome.shape);
  BRepTools_History history;
  for (const TopoDS_Shape &face : faces_at(shape, chosen)) {
    history.AddModified(face, prism.LastShape(copier.ModifiedShape(face)));
    for (const TopoDS_Shape &edge : all_of(face, TopAbs_EDGE))
      for (const TopoDS_Shape &side : prism.Generated(copier.ModifiedShape(edge))) history.AddGenerated(edge, side);
  }
  add_descents(outcome, {&shape}, history);
  return outcome;
}

}  // namespace keryx

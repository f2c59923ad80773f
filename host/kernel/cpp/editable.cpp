#include "editable.h"

#include <Geom2d_Curve.hxx>
#include <TopoDS_Iterator.hxx>

namespace keryx {

static const char *RUNS_OVER = "it would run over another face";

template <typename Item, typename Test>
static void erase_where(std::vector<Item> &items, Test test) {
  items.erase(std::remove_if(items.begin(), items.end(), test), items.end());
}

EditableBody::EditableBody(const Shape &shape) {
  for (int number = 1; number <= shape.subs[0].Extent(); number++) {
    const TopoDS_Vertex &vertex = TopoDS::Vertex(shape.subs[0](number));
    vertices.push_back({vertex, BRep_Tool::Pnt(vertex), BRep_Tool::Tolerance(vertex), {}});
  }
  for (int number = 1; number <= shape.subs[1].Extent(); number++) {
    TopoDS_Edge edge = TopoDS::Edge(shape.subs[1](number).Oriented(TopAbs_FORWARD));
    TopoDS_Vertex first = TopExp::FirstVertex(edge), last = TopExp::LastVertex(edge);
    require(!first.IsNull() && !last.IsNull(), "the shape has no finite size");
    edges.push_back({edge, {int(shape.find(first)->index), int(shape.find(last)->index)}, {}});
    for (int end : edges.back().ends) vertices[end].edges.insert(number - 1);
  }
  for (int number = 1; number <= shape.subs[2].Extent(); number++) {
    EditableFace &face = faces.emplace_back(EditableFace{TopoDS::Face(shape.subs[2](number)), {}});
    for (TopExp_Explorer wire(face.before, TopAbs_WIRE); wire.More(); wire.Next()) {
      std::vector<Coedge> &loop = face.loops.emplace_back();
      for (TopoDS_Iterator use(wire.Current()); use.More(); use.Next()) {
        loop.push_back({int(shape.find(use.Value())->index), use.Value().Orientation() == TopAbs_REVERSED, TopoDS::Edge(use.Value())});
        edges[loop.back().edge].faces.push_back(number - 1);
      }
    }
  }
}

std::vector<std::pair<int, Coedge>> EditableBody::uses_of(int edge) const {
  std::vector<std::pair<int, Coedge>> uses;
  for (int face : std::set(edges[edge].faces.begin(), edges[edge].faces.end()))
    for (const std::vector<Coedge> &loop : faces[face].loops)
      for (const Coedge &coedge : loop)
        if (coedge.edge == edge) uses.emplace_back(face, coedge);
  return uses;
}

gp_Pnt2d EditableBody::parameters_of(int face, const Coedge &coedge, double share) const {
  double first, last;
  Handle(Geom2d_Curve) course = BRep_Tool::CurveOnSurface(coedge.before, faces[face].before, first, last);
  require(!course.IsNull(), "the body was not valid to begin with");
  return course->Value(first + (last - first) * (coedge.from + (coedge.to - coedge.from) * share));
}

std::vector<Corner> EditableBody::corners_at(int vertex) const {
  std::vector<std::pair<int, Coedge>> arriving, leaving;
  for (int edge : vertices[vertex].edges) {
    if (edges[edge].faces.size() != 2 || edges[edge].faces[0] == edges[edge].faces[1] || edges[edge].ends[0] == edges[edge].ends[1]) return {};
    for (const auto &use : uses_of(edge)) (end_of(use.second) == vertex ? arriving : leaving).push_back(use);
  }
  std::vector<Corner> corners;
  auto next = arriving.begin();
  while (next != arriving.end() && corners.size() < arriving.size()) {
    auto is_same_face = [&](const auto &use) { return use.first == next->first; };
    if (std::count_if(leaving.begin(), leaving.end(), is_same_face) != 1) return {};
    corners.push_back({next->first, next->second, std::find_if(leaving.begin(), leaving.end(), is_same_face)->second});
    next = std::find_if(arriving.begin(), arriving.end(), [&](const auto &use) { return use.second.edge == corners.back().leaving.edge; });
    if (next == arriving.begin()) break;
  }
  return corners.size() == arriving.size() ? corners : std::vector<Corner>();
}

void EditableBody::delete_edge(int index) {
  EditableEdge &edge = edges[index];
  for (int face : edge.faces) {
    for (std::vector<Coedge> &loop : faces[face].loops) erase_where(loop, [&](const Coedge &coedge) { return coedge.edge == index; });
    erase_where(faces[face].loops, [](const std::vector<Coedge> &loop) { return loop.empty(); });
    faces[face].has_other_loops = true;
  }
  edge.faces.clear();
  for (int end : edge.ends) vertices[end].edges.erase(index);
}

void EditableBody::drop_enclosed(const std::set<int> &doomed) {
  std::set<int> pending = doomed;
  while (!pending.empty()) {
    // One connected group at a time.
    std::vector<int> group{*pending.begin()};
    pending.erase(pending.begin());
    std::set<int> group_edges, hosts;
    for (size_t at = 0; at < group.size(); at++)
      for (const std::vector<Coedge> &loop : faces[group[at]].loops)
        for (const Coedge &coedge : loop) {
          group_edges.insert(coedge.edge);
          for (int face : edges[coedge.edge].faces) {
            if (pending.erase(face)) group.push_back(face);
            if (!doomed.count(face)) hosts.insert(face);
          }
        }
    bool is_enclosed = true;
    for (int host : hosts) {
      size_t covered_loops = 0;
      for (const std::vector<Coedge> &loop : faces[host].loops) {
        size_t covered = std::count_if(loop.begin(), loop.end(), [&](const Coedge &coedge) { return group_edges.count(coedge.edge); });
        is_enclosed &= covered == 0 || covered == loop.size();
        covered_loops += covered > 0;
      }
      is_enclosed &= covered_loops < faces[host].loops.size();
    }
    if (is_enclosed)
      for (int edge : group_edges) delete_edge(edge);
  }
}

void EditableBody::collapse_edge(int index) {
  auto [kept, gone] = edges[index].ends;
  shrunk_faces.insert(edges[index].faces.begin(), edges[index].faces.end());
  delete_edge(index);
  vertices[kept].is_loose = true;
  if (kept == gone) return;
  vertices[kept].point = (vertices[kept].point.XYZ() + vertices[gone].point.XYZ()) / 2;
  vertices[kept].tolerance = std::max(vertices[kept].tolerance, vertices[gone].tolerance);
  for (int edge : std::exchange(vertices[gone].edges, {})) {
    std::replace(edges[edge].ends.begin(), edges[edge].ends.end(), gone, kept);
    vertices[kept].edges.insert(edge);
  }
}

// The face beyond the second edge takes the first in its place.
void EditableBody::dissolve(int index) {
  Coedge kept = faces[index].loops[0][0], gone = faces[index].loops[0][1];
  faces[index].loops.clear();
  faces[index].has_other_loops = true;
  for (int edge : {kept.edge, gone.edge}) erase_where(edges[edge].faces, [&](int face) { return face == index; });
  require(edges[kept.edge].faces.size() == 1 && edges[gone.edge].faces.size() == 1, RUNS_OVER);
  int beyond = edges[gone.edge].faces[0];
  require(beyond != edges[kept.edge].faces[0], RUNS_OVER);
  for (std::vector<Coedge> &loop : faces[beyond].loops)
    for (Coedge &coedge : loop) {
      if (coedge.edge != gone.edge) continue;
      if (coedge.is_reversed != kept.is_reversed) std::swap(coedge.from, coedge.to);
      coedge.edge = kept.edge;
      coedge.is_reversed = kept.is_reversed;
    }
  edges[kept.edge].faces.push_back(beyond);
  edges[kept.edge].is_rejoined = true;
  for (int end : edges[kept.edge].ends) vertices[end].is_loose = true;
  delete_edge(gone.edge);
}

void EditableBody::dissolve_slivers() {
  for (int index : std::exchange(shrunk_faces, {})) {
    const std::vector<std::vector<Coedge>> &loops = faces[index].loops;
    if (loops.size() == 1 && loops[0].size() == 2 && loops[0][0].edge != loops[0][1].edge) dissolve(index);
  }
}

int EditableBody::split_vertex(int vertex, const std::vector<Corner> &corners, size_t first, size_t second) {
  int twin = int(vertices.size()), bridge = int(edges.size());
  vertices.push_back({{}, vertices[vertex].point, vertices[vertex].tolerance, {bridge}, true});
  for (size_t at = first; at < second; at++) {
    int edge = corners[at].leaving.edge;
    std::replace(edges[edge].ends.begin(), edges[edge].ends.end(), vertex, twin);
    vertices[vertex].edges.erase(edge);
    vertices[twin].edges.insert(edge);
  }
  vertices[vertex].edges.insert(bridge);
  edges.push_back({{}, {vertex, twin}, {corners[first].face, corners[second].face}, true});
  for (size_t at : {first, second}) {
    const Corner &corner = corners[at];
    double share = corner.arriving.is_reversed ? corner.arriving.from : corner.arriving.to;
    faces[corner.face].has_other_loops = true;
    for (std::vector<Coedge> &loop : faces[corner.face].loops)
      for (size_t place = 0; place < loop.size(); place++) {
        if (loop[place].edge != corner.arriving.edge) continue;
        bool is_listed_forward = loop[(place + 1) % loop.size()].edge == corner.leaving.edge;
        loop.insert(loop.begin() + place + is_listed_forward, {bridge, at == second, corner.arriving.before, share, share});
        break;
      }
  }
  return bridge;
}

}  // namespace keryx

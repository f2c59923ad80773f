// Examining a local change, in time that follows its size.
#include <BRepAdaptor_Surface.hxx>
#include <IntTools_Context.hxx>
#include <TopTools_DataMapOfShapeShape.hxx>

#include "tweak.h"

namespace keryx {

namespace {

const char *CROSSES = "it would run through another face";

class Ancestors {
 public:
  Ancestors(const Shape &before, const BRepTools_History &history) : before(before) {
    for (int dimension : {1, 2})
      for (int number = 1; number <= before.subs[dimension].Extent(); number++)
        for (const TopoDS_Shape &heir : history.Modified(before.subs[dimension](number))) of_heirs.Bind(heir, before.subs[dimension](number));
  }

  bool is_new(const TopoDS_Shape &sub) const { return !before.find(sub); }
  // Null for an edge that has none.
  TopoDS_Shape of(const TopoDS_Shape &sub) const { return of_heirs.IsBound(sub) ? of_heirs(sub) : is_new(sub) ? TopoDS_Shape() : sub; }

 private:
  const Shape &before;
  TopTools_DataMapOfShapeShape of_heirs;
};

// Whether two faces can cross in a loop that touches no edge of either.
bool can_bulge_into(const TopoDS_Shape &one, const TopoDS_Shape &other) {
  GeomAbs_SurfaceType first = BRepAdaptor_Surface(TopoDS::Face(one), false).GetType(), second = BRepAdaptor_Surface(TopoDS::Face(other), false).GetType();
  return std::min(first, second) > GeomAbs_Plane || std::max(first, second) > GeomAbs_Cone;
}

bool share_a_vertex(const Shape &face, const TopoDS_Shape &other) {
  Faces corners = all_of(other, TopAbs_VERTEX);
  return std::any_of(corners.begin(), corners.end(), [&](const TopoDS_Shape &corner) { return face.find(corner).has_value(); });
}

// Returns whether all are valid.
bool check_faces(const Shape &before, const Faces &fresh, const Ancestors &ancestors) {
  std::vector<char> is_sound(fresh.size());
  in_parallel(fresh.size(), [&](size_t at) {
    const TopoDS_Face &face = TopoDS::Face(fresh[at]);
    is_sound[at] = passes_analysis(without_old_holes(face, before));
    require(is_sound[at] || !passes_analysis(ancestors.of(face)), "it would run over another face");
  });
  return std::find(is_sound.begin(), is_sound.end(), false) == is_sound.end();
}

void check_clear(const Shape &after, const Faces &moved, const Faces &gone, const Ancestors &ancestors) {
  std::vector<Bnd_Box> face_boxes(faces(after).Extent());
  in_parallel(face_boxes.size(), [&](size_t at) { face_boxes[at] = box_of(faces(after)(int(at) + 1)); });
  Bnd_Box region;
  for (const TopoDS_Shape &face : moved) region.Add(face_boxes[after.find(face)->index]), region.Add(box_of(ancestors.of(face)));
  // A face grows over the place of those that are gone, perhaps with no new edge.
  for (const TopoDS_Shape &face : gone) region.Add(box_of(face));
  std::vector<std::pair<TopoDS_Edge, Bnd_Box>> all_edges;
  for (int number = 1; number <= edges(after).Extent(); number++) {
    const TopoDS_Edge &edge = TopoDS::Edge(edges(after)(number));
    if (BRep_Tool::Degenerated(edge)) continue;
    all_edges.emplace_back(edge, box_of(edge));
    if (moved.empty() && ancestors.is_new(edge)) region.Add(all_edges.back().second);
  }
  std::vector<std::pair<TopoDS_Edge, Bnd_Box>> near_edges;
  std::copy_if(all_edges.begin(), all_edges.end(), std::back_inserter(near_edges), [&](const auto &edge) { return !region.IsOut(edge.second); });
  in_parallel(face_boxes.size(), [&](size_t at) {
    if (region.IsOut(face_boxes[at])) return;
    Shape face(faces(after)(int(at) + 1));
    bool is_new = ancestors.is_new(face.whole);
    Handle(IntTools_Context) context = new IntTools_Context;
    for (const auto &[edge, box] : near_edges) {
      if ((!is_new && !ancestors.is_new(edge)) || face_boxes[at].IsOut(box) || face.find(edge) || !passes_through(edge, face, face_boxes[at], context)) continue;
      TopoDS_Shape edge_before = ancestors.of(edge), face_before = ancestors.of(face.whole);
      require(!edge_before.IsNull() && passes_through(TopoDS::Edge(edge_before), Shape(face_before), box_of(face_before), context), CROSSES);
    }
    for (const TopoDS_Shape &other : moved) {
      if (face_boxes[at].IsOut(face_boxes[after.find(other)->index]) || !can_bulge_into(face.whole, other) || share_a_vertex(face, other)) continue;
      if (faces_cross(face.whole, other)) require(faces_cross(ancestors.of(face.whole), ancestors.of(other)), CROSSES);
    }
  });
}

}  // namespace

void check_local_change(const Shape &before, const Shape &after, const BRepTools_History &history, const Faces &moved) {
  Ancestors ancestors(before, history);
  Faces fresh = all_of(after.whole, TopAbs_FACE);
  keep_if(fresh, [&](const TopoDS_Shape &face) { return ancestors.is_new(face); });
  bool are_sound = check_faces(before, fresh, ancestors);
  Faces gone = all_of(before.whole, TopAbs_FACE);
  keep_if(gone, [&](const TopoDS_Shape &face) { return !after.find(face) && history.Modified(face).IsEmpty(); });
  check_clear(after, moved, gone, ancestors);
  check_shells_nest(after.whole, before);
  if (are_sound && before.valid.value_or(false)) after.valid = true;
  if (counts(before).solids == 0) return;
  before.rough_volume();
  after.inherit(before);
  require(after.rough_volume() > 0, "the result would not be a valid solid");
}

}  // namespace keryx

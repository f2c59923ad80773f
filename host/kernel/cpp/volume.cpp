// The rough volume by which results are judged. It is kept face by face, so a local change costs little.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>

#include "moments.h"
#include "support.h"

namespace keryx {

double volume_of(const TopoDS_Shape &shape) {
  if (shape.ShapeType() != TopAbs_SHELL) return Shape(shape).rough_volume();
  TopoDS_Solid solid;
  BRep_Builder().MakeSolid(solid);
  BRep_Builder().Add(solid, shape);
  return volume_of(solid);
}

// For a flat face with straight edges that meet exactly.
static std::optional<double> pyramid_volume(const TopoDS_Face &face, const gp_Pnt &apex) {
  if (BRepAdaptor_Surface(face, false).GetType() != GeomAbs_Plane) return std::nullopt;
  double sum = 0;
  std::optional<gp_XYZ> hub;
  for (TopExp_Explorer walker(face, TopAbs_EDGE); walker.More(); walker.Next()) {
    const TopoDS_Edge &edge = TopoDS::Edge(walker.Current());
    if (edge.Orientation() > TopAbs_REVERSED || BRepAdaptor_Curve(edge).GetType() != GeomAbs_Line) return std::nullopt;
    if (BRep_Tool::Tolerance(TopExp::FirstVertex(edge, true)) > 2 * Precision::Confusion()) return std::nullopt;
    auto arm = [&](const TopoDS_Vertex &corner) { return BRep_Tool::Pnt(corner).XYZ() - apex.XYZ(); };
    gp_XYZ from = arm(TopExp::FirstVertex(edge, true)), to = arm(TopExp::LastVertex(edge, true));
    if (!hub) hub = from;
    sum += hub->DotCross(from, to) / 6;
  }
  return sum;
}

static double cone_volume(const TopoDS_Face &face, const gp_Pnt &apex) {
  if (std::optional<double> exact = pyramid_volume(face, apex)) return *exact;
  return face_moments(face, apex.XYZ(), Measure::Volume, Accuracy::Rough).mass;
}

double Shape::rough_volume() const {
  if (volume) return *volume;
  std::vector<int> uses(faces(*this).Extent());
  for (TopExp_Explorer solid(whole, TopAbs_SOLID); solid.More(); solid.Next())
    for (TopExp_Explorer face(solid.Current(), TopAbs_FACE); face.More(); face.Next()) {
      TopAbs_Orientation way = face.Current().Orientation();
      uses[find(face.Current())->index] += way == TopAbs_FORWARD ? 1 : way == TopAbs_REVERSED ? -1 : 0;
    }
  if (!apex) {
    gp_XYZ sum;
    for (int v = 1; v <= subs[0].Extent(); v++) sum += BRep_Tool::Pnt(TopoDS::Vertex(subs[0](v))).XYZ() / subs[0].Extent();
    apex = triple(sum);
  }
  cones.resize(uses.size());
  std::vector<int> unknown;
  for (size_t f = 0; f < uses.size(); f++)
    if (uses[f] != 0 && !cones[f]) unknown.push_back(int(f));
  in_parallel(unknown.size(), [&](size_t at) {
    cones[unknown[at]] = cone_volume(TopoDS::Face(faces(*this)(unknown[at] + 1).Oriented(TopAbs_FORWARD)), xyz(*apex));
  });
  double sum = 0;
  for (size_t f = 0; f < uses.size(); f++) sum += uses[f] * cones[f].value_or(0);
  return *(volume = sum);
}

void Shape::inherit(const Shape &earlier) const {
  if (apex || !earlier.apex) return;
  apex = earlier.apex;
  for (int f = 1; f <= faces(*this).Extent(); f++) {
    std::optional<Sub> same = earlier.find(faces(*this)(f));
    cones.push_back(same ? earlier.cones[same->index] : std::nullopt);
  }
}

}  // namespace keryx

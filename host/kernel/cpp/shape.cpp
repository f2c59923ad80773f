// Shapes: numbering, storage, and the history of an operation.
#include <BRepTools.hxx>
#include <BinTools.hxx>
#include <OSD_Parallel.hxx>
#include <TopoDS_Iterator.hxx>
#include <sstream>

#include "support.h"

namespace keryx {

static const TopAbs_ShapeEnum TYPES[] = {TopAbs_VERTEX, TopAbs_EDGE, TopAbs_FACE};

Shape::Shape(const TopoDS_Shape &shape) : whole(shape) {
  for (int dimension = 0; dimension < 3; dimension++) TopExp::MapShapes(whole, TYPES[dimension], subs[dimension]);
}

const TopoDS_Shape &Shape::at(Sub sub) const {
  const auto &numbered = subs.at(size_t(sub.dimension));
  require(sub.index < uint32_t(numbered.Extent()), "the shape has no such face, edge or vertex");
  return numbered(int(sub.index) + 1);
}

std::optional<Sub> Shape::find(const TopoDS_Shape &sub) const {
  for (int dimension = 0; dimension < 3 && !sub.IsNull(); dimension++) {
    int number = sub.ShapeType() == TYPES[dimension] ? subs[dimension].FindIndex(sub) : 0;
    if (number > 0) return Sub{Dimension(dimension), uint32_t(number - 1)};
  }
  return std::nullopt;
}

Shape Shape::copy(bool with_geometry) const {
  Shape twin(BRepBuilderAPI_Copy(whole, with_geometry).Shape());
  twin.valid = valid;
  twin.cones = cones;
  twin.apex = apex;
  return twin;
}

void in_parallel(size_t count, const std::function<void(size_t)> &work) {
  std::vector<std::exception_ptr> faults(count);
  auto guarded = [&](int at) {
    try {
      work(size_t(at));
    } catch (...) {
      faults[at] = std::current_exception();
    }
  };
  OSD_Parallel::For(0, int(count), guarded, count < 2);
  for (const std::exception_ptr &fault : faults)
    if (fault) std::rethrow_exception(fault);
}

Faces all_of(const TopoDS_Shape &shape, TopAbs_ShapeEnum type, TopAbs_ShapeEnum outside) {
  Faces found;
  for (TopExp_Explorer walker(shape, type, outside); walker.More(); walker.Next()) found.push_back(walker.Current());
  return found;
}

Faces faces_at(const Shape &shape, rust::Slice<const uint32_t> indices) {
  Faces found;
  for (uint32_t index : indices) found.push_back(shape.at({Dimension::Face, index}));
  return found;
}

TopTools_ListOfShape operands_of(const Shape &tool) {
  TopTools_ListOfShape all;
  for (const TopoDS_Shape &solid : all_of(tool.whole, TopAbs_SOLID)) all.Append(solid);
  for (const Faces &loose : {all_of(tool.whole, TopAbs_FACE, TopAbs_SOLID), all_of(tool.whole, TopAbs_EDGE, TopAbs_FACE)})
    if (!loose.empty()) all.Append(compound_of(loose));
  return all;
}

TopoDS_Compound compound_of(const Faces &parts) {
  TopoDS_Compound all = empty_compound();
  for (const TopoDS_Shape &part : parts) BRep_Builder().Add(all, part);
  return all;
}

std::unique_ptr<Shape> read_shape(rust::Slice<const uint8_t> bytes) {
  std::string data(bytes.begin(), bytes.end());
  // The reader would complain of this on stdout.
  require(data.substr(0, 64).find("Open CASCADE Topology") != std::string::npos, "the data is not a shape");
  std::istringstream stream(data);
  TopoDS_Shape shape;
  BinTools::Read(shape, stream);
  require(!shape.IsNull(), "the data is not a shape");
  return std::make_unique<Shape>(shape);
}

std::unique_ptr<std::string> write_shape(const Shape &shape) {
  std::ostringstream stream;
  // A fixed version, so that a file saved with a newer Open CASCADE opens with an older one.
  BinTools::Write(shape.whole, stream, false, false, BinTools_FormatVersion_VERSION_3);
  return std::make_unique<std::string>(stream.str());
}

std::unique_ptr<std::string> write_shape_text(const Shape &shape) {
  std::ostringstream stream;
  BRepTools::Write(shape.whole, stream, false, false, TopTools_FormatVersion_VERSION_1);
  return std::make_unique<std::string>(stream.str());
}

std::unique_ptr<Shape> handle(const Shape &shape) { return std::make_unique<Shape>(shape); }

Counts counts(const Shape &shape) {
  TopTools_IndexedMapOfShape solids;
  TopExp::MapShapes(shape.whole, TopAbs_SOLID, solids);
  auto size = [](const TopTools_IndexedMapOfShape &map) { return uint32_t(map.Extent()); };
  return {size(solids), size(faces(shape)), size(edges(shape)), size(shape.subs[0])};
}

rust::Vec<Incidence> incidences(const Shape &shape) {
  rust::Vec<Incidence> found;
  for (int f = 1; f <= faces(shape).Extent(); f++) {
    const TopoDS_Face &face = TopoDS::Face(faces(shape)(f));
    TopoDS_Shape outer = face.NbChildren() > 1 ? BRepTools::OuterWire(face) : TopoDS_Shape();
    for (TopExp_Explorer wire(face, TopAbs_WIRE); wire.More(); wire.Next()) {
      bool inner = !outer.IsNull() && !wire.Current().IsSame(outer);
      for (TopExp_Explorer walker(wire.Current(), TopAbs_EDGE); walker.More(); walker.Next()) {
        const TopoDS_Edge &edge = TopoDS::Edge(walker.Current());
        bool artificial = BRep_Tool::Degenerated(edge) || BRepTools::IsReallyClosed(edge, face);
        found.push_back({{Dimension::Face, uint32_t(f - 1)}, shape.find(edge)->index, inner, artificial});
      }
    }
  }
  for (int e = 1; e <= edges(shape).Extent(); e++)
    for (TopExp_Explorer vertex(edges(shape)(e), TopAbs_VERTEX); vertex.More(); vertex.Next())
      found.push_back({{Dimension::Edge, uint32_t(e - 1)}, shape.find(vertex.Current())->index, false, false});
  return found;
}

Outcome loose_parts(const Shape &shape, uint8_t dimension) {
  TopoDS_Compound parts = empty_compound();
  auto gather = [&](TopAbs_ShapeEnum wanted, TopAbs_ShapeEnum outside) {
    for (TopExp_Explorer walker(shape.whole, wanted, outside); walker.More(); walker.Next())
      BRep_Builder().Add(parts, walker.Current());
  };
  if (dimension == 3) gather(TopAbs_SOLID, TopAbs_SHAPE);
  if (dimension == 2) gather(TopAbs_SHELL, TopAbs_SOLID), gather(TopAbs_FACE, TopAbs_SHELL);
  if (dimension == 1) gather(TopAbs_WIRE, TopAbs_FACE), gather(TopAbs_EDGE, TopAbs_WIRE);
  return parts.NbChildren() > 0 ? sharing(parts, {&shape}) : Outcome{};
}

gp_Trsf to_transform(const Columns &c) {
  gp_Trsf transform;
  transform.SetValues(c[0], c[3], c[6], c[9], c[1], c[4], c[7], c[10], c[2], c[5], c[8], c[11]);
  return transform;
}

TopoDS_Compound empty_compound() {
  TopoDS_Compound compound;
  BRep_Builder().MakeCompound(compound);
  return compound;
}

TopoDS_Shape unwrapped(const TopoDS_Shape &shape) {
  bool wraps_one = shape.ShapeType() == TopAbs_COMPOUND && shape.NbChildren() == 1;
  return wraps_one ? unwrapped(TopoDS_Iterator(shape).Value()) : shape;
}

Outcome outcome_of(const TopoDS_Shape &result) {
  require(!result.IsNull(), "the kernel made nothing");
  return {std::make_unique<Shape>(unwrapped(result)), {}, {}};
}

void add_role(Outcome &outcome, const TopoDS_Shape &sub, const std::string &name) {
  if (auto found = outcome.shape->find(sub)) outcome.roles.push_back({*found, name});
}

Faces generated_faces(const Outcome &outcome) {
  Faces made;
  for (const Descent &descent : outcome.descents)
    if (descent.generated && descent.to.dimension == Dimension::Face) made.push_back(outcome.shape->at(descent.to));
  return made;
}

void add_descents(Outcome &outcome, Inputs inputs, const BRepTools_History &history) {
  uint32_t input = 0;
  for (const Shape *source : inputs) {
    for (int dimension = 0; dimension < 3; dimension++) {
      for (int number = 1; number <= source->subs[dimension].Extent(); number++) {
        const TopoDS_Shape &ancestor = source->subs[dimension](number);
        auto add = [&](const TopoDS_Shape &descendant, bool generated) {
          if (auto to = outcome.shape->find(descendant))
            outcome.descents.push_back({input, {Dimension(dimension), uint32_t(number - 1)}, *to, generated});
        };
        add(ancestor, false);
        for (const TopoDS_Shape &piece : history.Modified(ancestor))
          if (!piece.IsSame(ancestor)) add(piece, false);
        for (const TopoDS_Shape &made : history.Generated(ancestor)) add(made, true);
      }
    }
    input++;
  }
}

}  // namespace keryx

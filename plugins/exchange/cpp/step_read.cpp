#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Quantity_ColorRGBA.hxx>
#include <STEPCAFControl_Reader.hxx>
#include <STEPConstruct_ExternRefs.hxx>
#include <StepBasic_Document.hxx>
#include <StepBasic_ExternalIdentificationAssignment.hxx>
#include <StepBasic_ExternalSource.hxx>
#include <StepBasic_ProductDefinition.hxx>
#include <StepData_StepModel.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TColStd_SequenceOfAsciiString.hxx>
#include <TDF_LabelIntegerMap.hxx>
#include <TDF_LabelSequence.hxx>
#include <TDataStd_Name.hxx>
#include <TDocStd_Document.hxx>
#include <TopExp_Explorer.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <TopExp.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Vertex.hxx>
#include <XCAFDoc_Area.hxx>
#include <XCAFDoc_Centroid.hxx>
#include <XCAFDoc_ColorTool.hxx>
#include <XCAFDoc_DocumentTool.hxx>
#include <XCAFDoc_LayerTool.hxx>
#include <XCAFDoc_Volume.hxx>
#include <XCAFDoc_ShapeTool.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>
#include <set>
#include <sstream>

#include "keryx-exchange/src/bridge.rs.h"

namespace keryx::exchange {

using Model = Handle(StepData_StepModel);

static bool has(const std::string &text, const char *part) { return text.find(part) != std::string::npos; }

// The translator looks for external files beside the one it reads. Nothing can be inside a device.
static const char *NOWHERE = "/dev/null/input.step";

// Without a slash, no name leads out of NOWHERE. The caller follows the references, and checks each file.
static void disarm_external_names(const Model &model) {
  auto disarm = [](const Handle(TCollection_HAsciiString) & name) {
    if (!name.IsNull()) name->ChangeAll('/', '|'), name->ChangeAll('\\', '|');
  };
  for (int n = 1; n <= model->NbEntities(); n++) {
    if (auto document = Handle(StepBasic_Document)::DownCast(model->Value(n))) {
      disarm(document->Id());
      disarm(document->Name());
    } else if (auto file = Handle(StepBasic_ExternalIdentificationAssignment)::DownCast(model->Value(n))) {
      disarm(file->AssignedId());
      file->SetSource(nullptr);
    }
  }
}

// Most files have faults in their styles and tolerances. Those that bear on the shape are reported.
static void add_failures(Document &out, const Interface_CheckIterator &checks, const Model &model, bool shape_only) {
  for (checks.Start(); checks.More(); checks.Next()) {
    const Handle(Interface_Check) &check = checks.Value();
    int label = check->HasEntity() ? model->IdentLabel(check->Entity()) : 0;
    std::string type = label > 0 ? check->Entity()->DynamicType()->Name() : "";
    bool is_shape = (has(type, "StepShape_") || has(type, "StepGeom_")) && !has(type, "StepShape_Dimension");
    if (shape_only && label > 0 && !is_shape) continue;
    for (int n = 1; n <= check->NbFails(); n++) {
      std::string fault = check->CFail(n);
      if (!has(fault, "Can not read external file") && !has(fault, "name) not a quoted String") &&
          !has(fault, "(representation_item) : Entity has illegal type"))
        out.faults.push_back({uint64_t(std::max(label, 0)), rust::String::lossy(fault)});
    }
  }
}

// The file that stands for each of the empty shapes that the translator has made.
using Externals = std::map<const TopoDS_TShape *, std::string>;

static Externals find_externals(const Handle(XSControl_WorkSession) & session) {
  STEPConstruct_ExternRefs references(session);
  references.LoadExternRefs();
  Handle(Transfer_TransientProcess) transfer = session->TransferReader()->TransientProcess();
  Externals externals;
  for (int n = 1; n <= references.NbExternRefs(); n++) {
    Handle(TCollection_HAsciiString) format = references.Format(n);
    bool is_step = format.IsNull() || format->Search("STEP") > 0 || format->Search("10303") > 0;
    if (!is_step || references.ProdDef(n).IsNull() || !references.FileName(n)) continue;
    TopoDS_Shape shape = TransferBRep::ShapeResult(transfer, references.ProdDef(n));
    if (!shape.IsNull()) externals[shape.TShape().get()] = references.FileName(n);
  }
  return externals;
}

// What the caller wants to find again among the shapes.
struct Wanted {
  Externals externals;
  // The entity of each face and edge that was asked for, and of each edge that stands in for a mesh.
  std::multimap<const TopoDS_TShape *, uint64_t> items;
  std::map<const TopoDS_TShape *, uint64_t> stand_ins;
};

static void find_entities(Wanted &wanted, const Handle(XSControl_WorkSession) & session, const Model &model, rust::Slice<const uint64_t> items,
                          rust::Slice<const uint64_t> stand_ins) {
  std::set<uint64_t> is_item(items.begin(), items.end()), is_stand_in(stand_ins.begin(), stand_ins.end());
  for (int n = 1; n <= model->NbEntities() && items.size() + stand_ins.size() > 0; n++) {
    uint64_t label = model->IdentLabel(model->Value(n));
    if (!is_item.count(label) && !is_stand_in.count(label)) continue;
    TopoDS_Shape shape = TransferBRep::ShapeResult(session->TransferReader()->TransientProcess(), model->Value(n));
    if (shape.IsNull()) continue;
    // Healing may have split it.
    for (TopExp_Explorer piece(shape, TopExp_Explorer(shape, TopAbs_FACE).More() ? TopAbs_FACE : TopAbs_EDGE); piece.More(); piece.Next())
      is_item.count(label) ? void(wanted.items.emplace(piece.Current().TShape().get(), label)) : void(wanted.stand_ins.emplace(piece.Current().TShape().get(), label));
  }
}

static StandIn stand_in(uint64_t entity, const TopoDS_Edge &edge) {
  double scale = BRep_Tool::Pnt(TopExp::FirstVertex(edge)).Distance(BRep_Tool::Pnt(TopExp::LastVertex(edge)));
  StandIn found{entity, {}};
  for (int i = 0; i < 12; i++) found.transform[i] = edge.Location().Transformation().Value(i % 3 + 1, i / 3 + 1) * (i < 9 ? scale : 1);
  return found;
}

static void add_items(Lump &lump, const TopoDS_Shape &shape, const Wanted &wanted) {
  for (TopAbs_ShapeEnum type : {TopAbs_FACE, TopAbs_EDGE}) {
    TopTools_IndexedMapOfShape all;
    if (!wanted.items.empty()) TopExp::MapShapes(shape, type, all);
    for (int position = 1; position <= all.Extent(); position++)
      for (auto [item, end] = wanted.items.equal_range(all(position).TShape().get()); item != end; ++item)
        lump.items.push_back({item->second, type == TopAbs_FACE, uint32_t(position)});
  }
}

// The translator also makes an assembly of a part that has several representations, such as a solid and its datums.
// It names only what is a product of its own.
static bool places_product(const TDF_Label &component) {
  TDF_Label placed;
  return XCAFDoc_ShapeTool::GetReferredShape(component, placed) && placed.IsAttribute(TDataStd_Name::GetID());
}

static rust::String name_of(const TDF_Label &label) {
  Handle(TDataStd_Name) name;
  if (!label.FindAttribute(TDataStd_Name::GetID(), name)) return {};
  return rust::String::lossy(name->Get().ToExtString(), name->Get().Length());
}

static uint32_t color_of(const TDF_Label &label, bool of_curves) {
  Handle(XCAFDoc_ColorTool) colors = XCAFDoc_DocumentTool::ColorTool(label);
  Quantity_ColorRGBA color;
  if (!colors->GetColor(label, of_curves ? XCAFDoc_ColorCurv : XCAFDoc_ColorSurf, color) && !colors->GetColor(label, XCAFDoc_ColorGen, color))
    return 0;
  double parts[4] = {0, 0, 0, std::max(double(color.Alpha()), 0.01)};
  color.GetRGB().Values(parts[0], parts[1], parts[2], Quantity_TOC_sRGB);
  uint32_t packed = 0;
  for (double part : parts) packed = packed << 8 | uint32_t(std::lround(part * 255));
  return packed;
}

static std::string layer_of(const TDF_Label &label) {
  TDF_LabelSequence layers;
  XCAFDoc_DocumentTool::LayerTool(label)->GetLayers(label, layers);
  return layers.IsEmpty() ? "" : std::string(name_of(layers.First()));
}

// Of each face, and each edge outside the faces. What is said of a part overrides what is said of the whole.
struct Styles {
  NCollection_DataMap<TopoDS_Shape, uint32_t, TopTools_ShapeMapHasher> colors;
  NCollection_DataMap<TopoDS_Shape, std::string, TopTools_ShapeMapHasher> layers;

  void add(const TDF_Label &label, const TopLoc_Location &place) {
    TopoDS_Shape shape = XCAFDoc_ShapeTool::GetShape(label);
    std::string layer = layer_of(label);
    for (bool is_curve : {false, true}) {
      uint32_t color = color_of(label, is_curve);
      if (shape.IsNull() || (!color && layer.empty())) continue;
      for (TopExp_Explorer each(shape.Moved(place), is_curve ? TopAbs_EDGE : TopAbs_FACE, is_curve ? TopAbs_FACE : TopAbs_SHAPE); each.More(); each.Next()) {
        if (color) colors.Bind(each.Current(), color);
        if (!layer.empty()) layers.Bind(each.Current(), layer);
      }
    }
    TDF_Label placed;
    if (XCAFDoc_ShapeTool::GetReferredShape(label, placed)) add(placed, place * XCAFDoc_ShapeTool::GetLocation(label));
    TDF_LabelSequence found;
    XCAFDoc_ShapeTool::GetComponents(label, found);
    XCAFDoc_ShapeTool::GetSubShapes(label, found);
    std::vector<TDF_Label> inner(found.begin(), found.end());
    auto rank = [](const TDF_Label &own) { return XCAFDoc_ShapeTool::IsComponent(own) ? TopAbs_COMPOUND : XCAFDoc_ShapeTool::GetShape(own).ShapeType(); };
    std::stable_sort(inner.begin(), inner.end(), [&](const TDF_Label &a, const TDF_Label &b) { return rank(a) < rank(b); });
    for (const TDF_Label &own : inner) add(own, place);
  }
};

// A solid or a shell is on the layer of its first face.
static void add_lumps(Node &node, const TDF_Label &label, const TopoDS_Shape &whole, const Wanted &wanted) {
  Styles styles;
  styles.add(label, {});
  std::map<std::pair<std::string, uint32_t>, TopoDS_Compound> sorted;
  for (auto [type, outside] : {std::pair(TopAbs_SOLID, TopAbs_SHAPE), {TopAbs_SHELL, TopAbs_SOLID}, {TopAbs_FACE, TopAbs_SHELL}, {TopAbs_WIRE, TopAbs_FACE}, {TopAbs_EDGE, TopAbs_WIRE}}) {
    for (TopExp_Explorer each(whole, type, outside); each.More(); each.Next()) {
      TopExp_Explorer first(each.Current(), type > TopAbs_FACE ? TopAbs_EDGE : TopAbs_FACE);
      if (!first.More()) continue;
      if (auto mesh = wanted.stand_ins.find(first.Current().TShape().get()); mesh != wanted.stand_ins.end()) {
        node.stand_ins.push_back(stand_in(mesh->second, TopoDS::Edge(first.Current())));
        continue;
      }
      const std::string *layer = styles.layers.Seek(first.Current());
      const uint32_t *color = type > TopAbs_FACE ? styles.colors.Seek(first.Current()) : nullptr;
      TopoDS_Compound &own = sorted[{layer ? *layer : "", color ? *color : 0}];
      if (own.IsNull()) BRep_Builder().MakeCompound(own);
      BRep_Builder().Add(own, each.Current());
    }
  }
  for (const auto &[style, shape] : sorted) {
    Lump lump{to_brep(shape), style.first, style.second, {}, {}};
    add_items(lump, shape, wanted);
    TopTools_IndexedMapOfShape faces;
    TopExp::MapShapes(shape, TopAbs_FACE, faces);
    for (int f = 1; f <= faces.Extent(); f++) lump.face_colors.push_back(styles.colors.IsBound(faces(f)) ? styles.colors(faces(f)) : 0);
    node.lumps.push_back(std::move(lump));
  }
}

static std::array<double, 5> claims_of(const TDF_Label &label) {
  double volume = NAN, area = NAN;
  gp_Pnt centroid(NAN, NAN, NAN);
  XCAFDoc_Volume::Get(label, volume);
  XCAFDoc_Area::Get(label, area);
  XCAFDoc_Centroid::Get(label, centroid);
  return {volume, area, centroid.X(), centroid.Y(), centroid.Z()};
}

static size_t add_node(Document &out, const TDF_Label &label, const Wanted &wanted, TDF_LabelIntegerMap &seen) {
  if (seen.IsBound(label)) return seen(label);
  Node node{name_of(label), {}, {}, {}, {}, claims_of(label)};
  TDF_LabelSequence components;
  XCAFDoc_ShapeTool::GetComponents(label, components);
  if (std::none_of(components.begin(), components.end(), places_product)) components.Clear();
  for (const TDF_Label &component : components) {
    TDF_Label placed;
    if (!XCAFDoc_ShapeTool::GetReferredShape(component, placed)) continue;
    Child child{add_node(out, placed, wanted, seen), name_of(component), {}, color_of(component, false), layer_of(component)};
    if (!child.color) child.color = color_of(label, false);
    gp_Trsf transform = XCAFDoc_ShapeTool::GetLocation(component).Transformation();
    for (int i = 0; i < 12; i++) child.transform[i] = transform.Value(i % 3 + 1, i / 3 + 1);
    node.children.push_back(std::move(child));
  }
  if (components.IsEmpty()) {
    TopoDS_Shape shape = XCAFDoc_ShapeTool::GetShape(label);
    if (TopExp_Explorer(shape, TopAbs_EDGE).More() || TopExp_Explorer(shape, TopAbs_FACE).More())
      add_lumps(node, label, shape, wanted);
    else if (auto file = wanted.externals.find(shape.TShape().get()); file != wanted.externals.end())
      node.external = rust::String::lossy(file->second);
  }
  seen.Bind(label, out.nodes.size());
  out.nodes.push_back(std::move(node));
  return out.nodes.size() - 1;
}

Document read_step(rust::Str text, bool stops_at_faults, rust::Slice<const uint64_t> items, rust::Slice<const uint64_t> stand_ins) {
  STEPCAFControl_Reader reader;
  reader.SetGDTMode(false);
  reader.SetMatMode(false);
  reader.SetViewMode(false);
  reader.SetSHUOMode(false);
  struct InPlace : std::streambuf {
    InPlace(char *first, size_t size) { setg(first, first, first + size); }
  } letters(const_cast<char *>(text.data()), text.size());
  std::istream stream(&letters);
  if (reader.ChangeReader().ReadStream(NOWHERE, stream) != IFSelect_RetDone)
    throw std::runtime_error("its text is not valid STEP");
  Handle(XSControl_WorkSession) session = reader.Reader().WS();
  Model model = reader.Reader().StepModel();
  disarm_external_names(model);

  Document out{};
  add_failures(out, session->ModelCheckList(false), model, true);
  if (!out.faults.empty() && stops_at_faults) return out;
  // The translator follows a reference to a missing entity as if it were there, or drops what depends on it.
  Handle(Interface_Check) whole = model->GlobalCheck(true);
  for (int n = 1; n <= whole->NbFails(); n++) {
    std::string fault = whole->CFail(n);
    if (has(fault, "Unresolved Reference") && has(fault, "#")) {
      std::string entity = fault.substr(fault.rfind('#'));
      throw std::runtime_error("entity " + entity.substr(0, entity.find(')')) + " is missing, or cannot be read");
    }
  }
  Handle(TDocStd_Document) document = new TDocStd_Document("BinXCAF");
  XCAFDoc_DocumentTool::SetLengthUnit(document, 1, UnitsMethods_LengthUnit_Millimeter);
  XCAFDoc_ShapeTool::SetAutoNaming(false);
  if (!reader.Transfer(document)) return out;
  add_failures(out, session->TransferReader()->TransientProcess()->CheckList(true), model, false);

  TColStd_SequenceOfAsciiString lengths, angles, solid_angles;
  reader.ChangeReader().FileUnits(lengths, angles, solid_angles);
  out.has_unit = !lengths.IsEmpty();

  TDF_LabelSequence layers;
  Handle(XCAFDoc_LayerTool) layer_tool = XCAFDoc_DocumentTool::LayerTool(document->Main());
  layer_tool->GetLayerLabels(layers);
  for (const TDF_Label &layer : layers)
    if (!layer_tool->IsVisible(layer)) out.hidden_layers.push_back(name_of(layer));

  TDF_LabelSequence roots;
  XCAFDoc_DocumentTool::ShapeTool(document->Main())->GetFreeShapes(roots);
  Wanted wanted{find_externals(session), {}, {}};
  find_entities(wanted, session, model, items, stand_ins);
  TDF_LabelIntegerMap seen;
  for (const TDF_Label &root : roots) out.roots.push_back(add_node(out, root, wanted, seen));
  return out;
}

}  // namespace keryx::exchange

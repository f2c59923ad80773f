#include <APIHeaderSection_MakeHeader.hxx>
#include <BRep_Builder.hxx>
#include <Interface_Static.hxx>
#include <Quantity_ColorRGBA.hxx>
#include <STEPCAFControl_Writer.hxx>
#include <STEPConstruct.hxx>
#include <ShapeCustom.hxx>
#include <StepData_Protocol.hxx>
#include <StepData_StepModel.hxx>
#include <StepData_StepWriter.hxx>
#include <StepRepr_RepresentationItem.hxx>
#include <StepShape_Face.hxx>
#include <StepShape_OrientedEdge.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TDataStd_Name.hxx>
#include <TDocStd_Document.hxx>
#include <TopoDS_Compound.hxx>
#include <STEPCAFControl_ExternFile.hxx>
#include <TopExp.hxx>
#include <TopoDS_Iterator.hxx>
#include <UnitsMethods.hxx>
#include <XCAFDoc_ColorTool.hxx>
#include <XCAFDoc_DocumentTool.hxx>
#include <XCAFDoc_LayerTool.hxx>
#include <XCAFDoc_ShapeTool.hxx>
#include <Transfer_FinderProcess.hxx>
#include <XSControl_TransferWriter.hxx>
#include <XSControl_WorkSession.hxx>
#include <sstream>
#include <vector>

#include "keryx-exchange/src/bridge.rs.h"

namespace keryx::exchange {

static void set_style(const TDF_Label &label, uint32_t color, const rust::String &layer, XCAFDoc_ColorType type) {
  if (label.IsNull()) return;
  auto part = [&](int shift) { return (color >> shift & 255) / 255.0; };
  Quantity_ColorRGBA own(Quantity_Color(part(24), part(16), part(8), Quantity_TOC_sRGB), float(part(0)));
  if (color) XCAFDoc_DocumentTool::ColorTool(label)->SetColor(label, own, type);
  if (!layer.empty()) XCAFDoc_DocumentTool::LayerTool(label)->SetLayer(label, std::string(layer).c_str());
}

// The faces and edges whose entities are wanted.
using Items = std::vector<TopoDS_Shape>;

static void add_items(Items &items, const Lump &lump, const TopoDS_Shape &shape) {
  TopTools_IndexedMapOfShape faces, edges;
  if (!lump.items.empty()) TopExp::MapShapes(shape, TopAbs_FACE, faces), TopExp::MapShapes(shape, TopAbs_EDGE, edges);
  for (const Item &item : lump.items) {
    const TopTools_IndexedMapOfShape &all = item.is_face ? faces : edges;
    if (item.position < 1 || item.position > uint32_t(all.Extent())) throw std::runtime_error("the tolerances cannot be expressed in STEP");
    items.push_back(all(int(item.position)));
  }
}

static rust::Vec<uint64_t> entities_of(const Items &items, const Handle(XSControl_WorkSession) & session) {
  rust::Vec<uint64_t> numbers;
  for (const TopoDS_Shape &item : items) {
    TopLoc_Location place;
    Handle(Standard_Transient) entity = STEPConstruct::FindEntity(session->TransferWriter()->FinderProcess(), item, place);
    if (auto oriented = Handle(StepShape_OrientedEdge)::DownCast(entity); !oriented.IsNull()) entity = oriented->EdgeElement();
    numbers.push_back(entity.IsNull() ? 0 : session->Model()->Number(entity));
  }
  return numbers;
}

static TDF_Label add_part(const Handle(XCAFDoc_ShapeTool) & tool, const Node &node, Items &items) {
  TopoDS_Compound all;
  BRep_Builder().MakeCompound(all);
  std::vector<TopoDS_Shape> shapes;
  // STEP has no cone that narrows along its axis, and from version 8 on, the writer leaves such a face out.
  for (const Lump &lump : node.lumps) BRep_Builder().Add(all, shapes.emplace_back(ShapeCustom::DirectFaces(from_brep(lump.brep))));
  // A located shape would be written as an assembly of one.
  TopoDS_Shape whole = shapes.size() == 1 && shapes[0].Location().IsIdentity() ? shapes[0] : all;
  TDF_Label label = tool->AddShape(whole, false);
  auto label_of = [&](const TopoDS_Shape &part) { return part.IsSame(whole) ? label : tool->AddSubShape(label, part); };
  for (size_t at = 0; at < shapes.size(); at++) {
    const Lump &lump = node.lumps[at];
    add_items(items, lump, shapes[at]);
    TopTools_IndexedMapOfShape faces;
    TopExp::MapShapes(shapes[at], TopAbs_FACE, faces);
    // STEP has styles for solids, shells and curves, and none for a compound.
    std::vector<TopoDS_Shape> pending{shapes[at]};
    while (!pending.empty() && (lump.color || !lump.layer.empty())) {
      TopoDS_Shape part = pending.back();
      pending.pop_back();
      if (part.ShapeType() >= TopAbs_SOLID) set_style(label_of(part), lump.color, lump.layer, faces.IsEmpty() ? XCAFDoc_ColorCurv : XCAFDoc_ColorSurf);
      for (TopoDS_Iterator inner(part); part.ShapeType() < TopAbs_SOLID && inner.More(); inner.Next()) pending.push_back(inner.Value());
    }
    for (int f = 0; f < std::min(faces.Extent(), int(lump.face_colors.size())); f++)
      if (lump.face_colors[f]) set_style(label_of(faces(f + 1)), lump.face_colors[f], {}, XCAFDoc_ColorSurf);
  }
  return label;
}

static TopLoc_Location location(const std::array<double, 12> &c) {
  gp_Trsf transform;
  transform.SetDisplacement(gp_Ax3(), gp_Ax3({c[9], c[10], c[11]}, {c[6], c[7], c[8]}, {c[0], c[1], c[2]}));
  return transform;
}

static Handle(TDocStd_Document) document_of(const Document &given, Items &items) {
  Handle(TDocStd_Document) document = new TDocStd_Document("BinXCAF");
  XCAFDoc_DocumentTool::SetLengthUnit(document, 1, UnitsMethods_LengthUnit_Millimeter);
  XCAFDoc_ShapeTool::SetAutoNaming(false);
  Handle(XCAFDoc_ShapeTool) shapes = XCAFDoc_DocumentTool::ShapeTool(document->Main());
  std::vector<TDF_Label> labels;
  for (const Node &node : given.nodes) {
    TDF_Label label = node.children.empty() ? add_part(shapes, node, items) : shapes->NewShape();
    TDataStd_Name::Set(label, std::string(node.name).c_str());
    for (const Child &child : node.children) {
      TDF_Label component = shapes->AddComponent(label, labels.at(child.node), location(child.transform));
      TDataStd_Name::Set(component, std::string(child.name).c_str());
      set_style(component, child.color, child.layer, XCAFDoc_ColorSurf);
    }
    labels.push_back(label);
  }
  shapes->UpdateAssemblies();
  Handle(XCAFDoc_LayerTool) layers = XCAFDoc_DocumentTool::LayerTool(document->Main());
  for (const rust::String &name : given.hidden_layers)
    if (TDF_Label layer; layers->FindLayer(std::string(name).c_str(), layer)) layers->SetVisibility(layer, false);
  return document;
}

static rust::String printed(const Handle(XSControl_WorkSession) & session, const std::string &file_name) {
  Handle(StepData_StepModel) model = Handle(StepData_StepModel)::DownCast(session->Model());
  APIHeaderSection_MakeHeader header(model);
  header.SetName(new TCollection_HAsciiString(file_name.c_str()));
  header.SetOriginatingSystem(new TCollection_HAsciiString("Keryx"));
  header.SetAuthorValue(1, new TCollection_HAsciiString(""));
  header.SetOrganizationValue(1, new TCollection_HAsciiString(""));
  StepData_StepWriter printer(model);
  printer.SendModel(Handle(StepData_Protocol)::DownCast(session->Protocol()));
  std::ostringstream text;
  if (!printer.Print(text)) throw std::runtime_error("the STEP text cannot be written");
  return rust::String::lossy(text.str());
}

static int faces_given(const Document &document) {
  int count = 0;
  for (const Node &node : document.nodes)
    for (const Lump &lump : node.lumps) {
      TopTools_IndexedMapOfShape faces;
      TopExp::MapShapes(from_brep(lump.brep), TopAbs_FACE, faces);
      count += faces.Extent();
    }
  return count;
}

static int faces_written(const Handle(XSControl_WorkSession) & session) {
  int count = 0;
  for (int number = 1; number <= session->Model()->NbEntities(); number++) count += session->Model()->Value(number)->IsKind(STANDARD_TYPE(StepShape_Face));
  return count;
}

rust::Vec<File> write_step(const Document &document, rust::Str file_name, rust::Str unit, rust::Str schema, bool split) {
  // The first writer defines the settings, and each takes them when it is made.
  STEPCAFControl_Writer{};
  Interface_Static::SetCVal("write.step.unit", std::string(unit).c_str());
  Interface_Static::SetCVal("write.step.schema", std::string(schema).c_str());
  STEPCAFControl_Writer writer;
  double file_unit = UnitsMethods::GetLengthFactorValue(Interface_Static::IVal("write.step.unit"));
  // Version 7.8 would declare that unit and then write millimeters. It keeps those for the files of a split assembly's parts.
  writer.ChangeWriter().Model()->SetWriteLengthUnit(file_unit);
  Items items;
  bool is_done = writer.Transfer(document_of(document, items), STEPControl_AsIs, split ? "" : nullptr);
  Handle(StepData_StepModel) model = writer.ChangeWriter().Model();
  bool is_scaled = std::abs(model->WriteLengthUnit() / model->LocalLengthUnit() / file_unit - 1) < 1e-9;
  if (!is_done || !is_scaled) throw std::runtime_error("the shapes cannot be expressed in STEP");
  int missing_faces = faces_given(document) - faces_written(writer.Writer().WS());
  rust::Vec<File> files;
  files.push_back({"", printed(writer.Writer().WS(), std::string(file_name)), entities_of(items, writer.Writer().WS())});
  for (const Handle(STEPCAFControl_ExternFile) & file : writer.ExternFiles()) {
    if (!file->GetTransferStatus()) throw std::runtime_error("the shapes cannot be expressed in STEP");
    files.push_back({file->GetName()->ToCString(), printed(file->GetWS(), file->GetName()->ToCString()), entities_of(items, file->GetWS())});
    missing_faces -= faces_written(file->GetWS());
  }
  if (missing_faces > 0) throw std::runtime_error("the shapes cannot be expressed in STEP");
  return files;
}

}  // namespace keryx::exchange

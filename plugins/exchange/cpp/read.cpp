#include <BinTools.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <STEPCAFControl_Reader.hxx>
#include <STEPConstruct_ExternRefs.hxx>
#include <StepBasic_Document.hxx>
#include <StepBasic_ExternalIdentificationAssignment.hxx>
#include <StepBasic_ExternalSource.hxx>
#include <StepBasic_ProductDefinition.hxx>
#include <StepData_StepModel.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TDF_LabelIntegerMap.hxx>
#include <TDataStd_Name.hxx>
#include <TDocStd_Document.hxx>
#include <TopExp_Explorer.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XCAFDoc_DocumentTool.hxx>
#include <XCAFDoc_ShapeTool.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>
#include <sstream>

#include "keryx-exchange/src/step/bridge.rs.h"

namespace keryx::step {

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

// Most files have faults in their styles and tolerances, which are not read. Those that bear on the shape are reported.
static void add_failures(Document &out, const Interface_CheckIterator &checks, const Model &model, bool shape_only) {
  for (checks.Start(); checks.More(); checks.Next()) {
    const Handle(Interface_Check) &check = checks.Value();
    int label = check->HasEntity() ? model->IdentLabel(check->Entity()) : 0;
    std::string place = label > 0 ? "entity #" + std::to_string(label) + ": " : "";
    std::string type = label > 0 ? check->Entity()->DynamicType()->Name() : "";
    bool is_shape = (has(type, "StepShape_") || has(type, "StepGeom_")) && !has(type, "StepShape_Dimension");
    if (shape_only && label > 0 && !is_shape) continue;
    for (int n = 1; n <= check->NbFails(); n++) {
      std::string fault = check->CFail(n);
      if (!has(fault, "Can not read external file") && !has(fault, "name) not a quoted String") &&
          !has(fault, "(representation_item) : Entity has illegal type"))
        out.warnings.push_back(rust::String::lossy(place + fault));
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

static Brep to_brep(const TopoDS_Shape &shape) {
  std::ostringstream stream;
  BinTools::Write(shape, stream, false, false, BinTools_FormatVersion_VERSION_3);
  const std::string bytes = stream.str();
  Brep brep;
  brep.bytes.reserve(bytes.size());
  std::copy(bytes.begin(), bytes.end(), std::back_inserter(brep.bytes));
  return brep;
}

static size_t add_node(Document &out, const TDF_Label &label, const Externals &externals, TDF_LabelIntegerMap &seen) {
  if (seen.IsBound(label)) return seen(label);
  Node node{name_of(label), {}, {}, {}};
  TDF_LabelSequence components;
  XCAFDoc_ShapeTool::GetComponents(label, components);
  if (std::none_of(components.begin(), components.end(), places_product)) components.Clear();
  for (const TDF_Label &component : components) {
    TDF_Label placed;
    if (!XCAFDoc_ShapeTool::GetReferredShape(component, placed)) continue;
    Child child{add_node(out, placed, externals, seen), name_of(component), {}};
    gp_Trsf transform = XCAFDoc_ShapeTool::GetLocation(component).Transformation();
    for (int i = 0; i < 12; i++) child.transform[i] = transform.Value(i % 3 + 1, i / 3 + 1);
    node.children.push_back(std::move(child));
  }
  if (components.IsEmpty()) {
    TopoDS_Shape shape = XCAFDoc_ShapeTool::GetShape(label);
    if (TopExp_Explorer(shape, TopAbs_EDGE).More() || TopExp_Explorer(shape, TopAbs_FACE).More())
      node.shapes.push_back(to_brep(shape));
    else if (auto file = externals.find(shape.TShape().get()); file != externals.end())
      node.external = rust::String::lossy(file->second);
  }
  seen.Bind(label, out.nodes.size());
  out.nodes.push_back(std::move(node));
  return out.nodes.size() - 1;
}

Document read(rust::Str text) {
  STEPCAFControl_Reader reader;
  reader.SetColorMode(false);
  reader.SetLayerMode(false);
  reader.SetPropsMode(false);
  reader.SetGDTMode(false);
  reader.SetMatMode(false);
  reader.SetViewMode(false);
  std::istringstream stream{std::string(text)};
  if (reader.ChangeReader().ReadStream(NOWHERE, stream) != IFSelect_RetDone)
    throw std::runtime_error("its text is not valid STEP");
  Handle(XSControl_WorkSession) session = reader.Reader().WS();
  Model model = reader.Reader().StepModel();
  disarm_external_names(model);

  Document out;
  add_failures(out, session->ModelCheckList(false), model, true);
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
  if (lengths.IsEmpty()) out.warnings.push_back("no unit of length was found, so millimeters were assumed");

  TDF_LabelSequence roots;
  XCAFDoc_DocumentTool::ShapeTool(document->Main())->GetFreeShapes(roots);
  Externals externals = find_externals(session);
  TDF_LabelIntegerMap seen;
  for (const TDF_Label &root : roots) out.roots.push_back(add_node(out, root, externals, seen));
  return out;
}

}  // namespace keryx::step

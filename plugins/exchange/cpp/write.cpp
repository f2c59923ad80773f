#include <APIHeaderSection_MakeHeader.hxx>
#include <BRep_Builder.hxx>
#include <BinTools.hxx>
#include <Interface_Static.hxx>
#include <STEPCAFControl_Writer.hxx>
#include <StepData_Protocol.hxx>
#include <StepData_StepModel.hxx>
#include <StepData_StepWriter.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TDataStd_Name.hxx>
#include <TDocStd_Document.hxx>
#include <TopoDS_Compound.hxx>
#include <XCAFDoc_DocumentTool.hxx>
#include <XCAFDoc_ShapeTool.hxx>
#include <XSControl_WorkSession.hxx>
#include <sstream>
#include <vector>

#include "keryx-exchange/src/step/bridge.rs.h"

namespace keryx::step {

static TopoDS_Shape part_shape(const Node &node) {
  TopoDS_Compound all;
  BRep_Builder().MakeCompound(all);
  TopoDS_Shape shape;
  for (const Brep &brep : node.shapes) {
    std::istringstream stream(std::string(brep.bytes.begin(), brep.bytes.end()));
    BinTools::Read(shape, stream);
    BRep_Builder().Add(all, shape);
  }
  // A located shape would be written as an assembly of one.
  return node.shapes.size() == 1 && shape.Location().IsIdentity() ? shape : all;
}

static TopLoc_Location location(const std::array<double, 12> &c) {
  gp_Trsf transform;
  transform.SetDisplacement(gp_Ax3(), gp_Ax3({c[9], c[10], c[11]}, {c[6], c[7], c[8]}, {c[0], c[1], c[2]}));
  return transform;
}

static Handle(TDocStd_Document) document_of(rust::Slice<const Node> nodes) {
  Handle(TDocStd_Document) document = new TDocStd_Document("BinXCAF");
  XCAFDoc_DocumentTool::SetLengthUnit(document, 1, UnitsMethods_LengthUnit_Millimeter);
  XCAFDoc_ShapeTool::SetAutoNaming(false);
  Handle(XCAFDoc_ShapeTool) shapes = XCAFDoc_DocumentTool::ShapeTool(document->Main());
  std::vector<TDF_Label> labels;
  for (const Node &node : nodes) {
    TDF_Label label = node.children.empty() ? shapes->AddShape(part_shape(node), false) : shapes->NewShape();
    TDataStd_Name::Set(label, std::string(node.name).c_str());
    for (const Child &child : node.children) {
      TDF_Label component = shapes->AddComponent(label, labels.at(child.node), location(child.transform));
      TDataStd_Name::Set(component, std::string(child.name).c_str());
    }
    labels.push_back(label);
  }
  shapes->UpdateAssemblies();
  return document;
}

rust::String write(rust::Slice<const Node> nodes, rust::Str file_name, rust::Str unit) {
  // The first writer defines the settings, and each takes its unit when it is made.
  STEPCAFControl_Writer{};
  Interface_Static::SetCVal("write.step.unit", std::string(unit).c_str());
  STEPCAFControl_Writer writer;
  if (!writer.Transfer(document_of(nodes))) throw std::runtime_error("the shapes cannot be expressed in STEP");

  Handle(StepData_StepModel) model = writer.ChangeWriter().Model();
  APIHeaderSection_MakeHeader header(model);
  header.SetName(new TCollection_HAsciiString(std::string(file_name).c_str()));
  header.SetOriginatingSystem(new TCollection_HAsciiString("Keryx"));
  header.SetAuthorValue(1, new TCollection_HAsciiString(""));
  header.SetOrganizationValue(1, new TCollection_HAsciiString(""));
  StepData_StepWriter printer(model);
  printer.SendModel(Handle(StepData_Protocol)::DownCast(writer.Writer().WS()->Protocol()));
  std::ostringstream text;
  if (!printer.Print(text)) throw std::runtime_error("the STEP text cannot be written");
  return rust::String::lossy(text.str());
}

}  // namespace keryx::step

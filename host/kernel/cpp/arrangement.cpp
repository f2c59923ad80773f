// The regions between flat curves that may cross and branch.
#include <BRepAlgoAPI_Splitter.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <ElSLib.hxx>
#include <gp_Pln.hxx>

#include "form_bridge.h"
#include "support.h"

namespace keryx {

namespace {

// The pieces of a sheet, less the one that has its border.
Faces enclosed_by(const TopoDS_Face &sheet, const Faces &curves, BRepTools_History &history) {
  TopTools_ListOfShape tools;
  for (const TopoDS_Shape &curve : curves) tools.Append(curve);
  require(!tools.IsEmpty(), "the profile has no closed curve");
  BRepAlgoAPI_Splitter splitter;
  splitter.SetArguments(list_of(sheet));
  splitter.SetTools(tools);
  splitter.SetNonDestructive(true);
  splitter.Build();
  require(splitter.IsDone() && !splitter.HasErrors(), "the kernel cannot intersect these bodies");
  history.Merge(splitter.History());
  Faces pieces = all_of(splitter.Shape(), TopAbs_FACE);
  keep_if(pieces, [&](const TopoDS_Shape &piece) { return !Shape(piece).find(all_of(sheet, TopAbs_VERTEX)[0]); });
  return pieces;
}

// Those that have one region on just one side. The others lead nowhere, or join two loops.
Faces borders_of(const Faces &regions) {
  TopTools_IndexedMapOfShape borders;
  for (const TopoDS_Shape &region : regions) {
    TopTools_MapOfShape once;
    Faces uses = all_of(region, TopAbs_EDGE);
    for (const TopoDS_Shape &edge : uses)
      if (edge.Orientation() <= TopAbs_REVERSED && !once.Add(edge)) once.Remove(edge);
    for (const TopoDS_Shape &edge : uses)
      if (once.Contains(edge)) borders.Add(edge.Oriented(TopAbs_FORWARD));
  }
  Faces listed;
  for (int number = 1; number <= borders.Extent(); number++) listed.push_back(borders(number));
  return listed;
}

}  // namespace

Outcome regions(const Shape &curves, const Triple &normal) {
  Shape copy = curves.copy();
  require(!copy.subs[0].IsEmpty(), "the profile has no closed curve");
  double reach = 2 * std::sqrt(box_of(copy.whole).SquareExtent());
  gp_Pln plane(frame(triple(BRep_Tool::Pnt(TopoDS::Vertex(copy.subs[0](1))).XYZ()), normal));
  TopoDS_Face sheet = BRepBuilderAPI_MakeFace(plane, -reach, reach, -reach, reach);
  BRepTools_History history;
  Faces rough = enclosed_by(sheet, all_of(copy.whole, TopAbs_EDGE), history);
  Outcome outcome = outcome_of(assembled(enclosed_by(sheet, borders_of(rough), history)));
  check_sound(*outcome.shape);
  add_descents(outcome, {&copy}, history);
  return outcome;
}

}  // namespace keryx

// Open CASCADE's own fillet: kernel_fillet IN.brep OUT.brep RADIUS, and then x, y and z of a point on each edge.
// Fails unless the result is valid.
#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <BRepFilletAPI_MakeFillet.hxx>
#include <BinTools.hxx>
#include <TopExp.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS.hxx>
#include <cstdlib>

int main(int count, char **words) {
  TopoDS_Shape body;
  if (!BinTools::Read(body, words[1])) return 1;
  TopTools_IndexedMapOfShape edges;
  TopExp::MapShapes(body, TopAbs_EDGE, edges);
  BRepFilletAPI_MakeFillet fillet(body);
  for (int at = 4; at + 2 < count; at += 3) {
    TopoDS_Shape pick = BRepBuilderAPI_MakeVertex(gp_Pnt(atof(words[at]), atof(words[at + 1]), atof(words[at + 2])));
    for (int e = 1; e <= edges.Extent(); e++)
      if (BRepExtrema_DistShapeShape(pick, edges(e)).Value() < 1e-6) fillet.Add(atof(words[3]), TopoDS::Edge(edges(e)));
  }
  fillet.Build();
  return fillet.IsDone() && BRepCheck_Analyzer(fillet.Shape()).IsValid() && BinTools::Write(fillet.Shape(), words[2]) ? 0 : 1;
}

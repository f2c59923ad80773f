// Open CASCADE's own cut of a B-rep file by the half space above a plane, given as a point and a normal. Prints the seconds.
#include <BRepAlgoAPI_Cut.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <BRepTools.hxx>
#include <BRep_Builder.hxx>
#include <chrono>
#include <cstdio>
#include <gp_Pln.hxx>

int main(int, char **words) {
  TopoDS_Shape body;
  if (!BRepTools::Read(body, words[1], BRep_Builder())) return 1;
  auto vector = [&](int at) { return gp_XYZ(atof(words[at]), atof(words[at + 1]), atof(words[at + 2])); };
  TopoDS_Shape plane = BRepBuilderAPI_MakeFace(gp_Pln(vector(2), vector(5)), -1000, 1000, -1000, 1000);
  TopTools_ListOfShape targets, tools;
  targets.Append(body);
  tools.Append(BRepPrimAPI_MakePrism(plane, gp_Vec(vector(5) * 1000)));
  auto start = std::chrono::steady_clock::now();
  BRepAlgoAPI_Cut cut;
  cut.SetArguments(targets), cut.SetTools(tools), cut.SetRunParallel(true), cut.Build();
  if (!cut.IsDone()) return 1;
  std::printf("{\"seconds\": %f}\n", std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}

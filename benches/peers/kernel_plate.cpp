// The floor for the perforated plate: Open CASCADE alone, with no naming, validation or history. Prints JSON.
#include <BRepAlgoAPI_Cut.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <chrono>
#include <cstdio>
#include <vector>

static TopoDS_Shape cut(const TopoDS_Shape &target, const std::vector<TopoDS_Shape> &tools) {
  TopTools_ListOfShape arguments, cutters;
  arguments.Append(target);
  for (const TopoDS_Shape &tool : tools) cutters.Append(tool);
  BRepAlgoAPI_Cut boolean;
  boolean.SetArguments(arguments);
  boolean.SetTools(cutters);
  boolean.SetNonDestructive(true);
  boolean.SetRunParallel(true);
  boolean.Build();
  return boolean.Shape();
}

template <typename Work>
static double seconds(Work work) {
  auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

int main() {
  TopoDS_Shape plate = BRepPrimAPI_MakeBox(210, 60, 5), drilled = plate;
  std::vector<TopoDS_Shape> tools;
  for (int i = 0; i < 100; i++)
    tools.push_back(BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(10 + 10 * (i % 20), 10 + 10 * (i / 20), -5), gp::DZ()), 2, 20));
  double one_by_one = seconds([&] {
    for (const TopoDS_Shape &tool : tools) drilled = cut(drilled, {tool});
  });
  std::printf("{\"one_by_one\": %f, \"at_once\": %f}\n", one_by_one, seconds([&] { cut(plate, tools); }));
}

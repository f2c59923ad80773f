// The floor for the jobs of modeling.rs: Open CASCADE alone, with no naming, validation or history.
// Prints JSON: for each job, the median seconds and the volume.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepAlgoAPI_BooleanOperation.hxx>
#include <BRepBuilderAPI_Copy.hxx>
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakePolygon.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <BRepFilletAPI_MakeChamfer.hxx>
#include <BRepFilletAPI_MakeFillet.hxx>
#include <BRepGProp.hxx>
#include <BRepOffsetAPI_DraftAngle.hxx>
#include <BRepOffsetAPI_MakePipeShell.hxx>
#include <BRepOffsetAPI_MakeThickSolid.hxx>
#include <BRepOffsetAPI_ThruSections.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <BRepPrimAPI_MakeRevol.hxx>
#include <GC_MakeArcOfCircle.hxx>
#include <GProp_GProps.hxx>
#include <TopExp.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS.hxx>
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <gp_Pln.hxx>
#include <vector>

static TopoDS_Wire star(double x, double z, double scale) {
  BRepBuilderAPI_MakePolygon polygon;
  for (int i = 0; i < 24; i++) {
    double radius = scale * (i % 2 ? 50 : 45), angle = i * M_PI / 12;
    polygon.Add(gp_Pnt(x + radius * std::cos(angle), radius * std::sin(angle), z));
  }
  polygon.Close();
  return polygon.Wire();
}

static TopoDS_Shape prism(const TopoDS_Wire &profile) { return BRepPrimAPI_MakePrism(BRepBuilderAPI_MakeFace(profile, true).Face(), gp_Vec(0, 0, 30)); }

static TopoDS_Shape combined(BOPAlgo_Operation operation, const TopoDS_Shape &target, const std::vector<TopoDS_Shape> &tools) {
  TopTools_ListOfShape arguments, others;
  arguments.Append(target);
  for (const TopoDS_Shape &tool : tools) others.Append(tool);
  BRepAlgoAPI_BooleanOperation boolean;
  boolean.SetOperation(operation);
  boolean.SetArguments(arguments);
  boolean.SetTools(others);
  boolean.SetNonDestructive(true);
  boolean.SetRunParallel(true);
  boolean.Build();
  return boolean.Shape();
}

// A fresh block with what the jobs pick on it, since operations alter their inputs.
struct Block {
  TopoDS_Wire profile = star(0, 0, 1), aside = star(100, 0, 1), middle = star(0, 20, 0.7), upper = star(0, 40, 0.9);
  TopoDS_Shape solid = BRepBuilderAPI_Copy(prism(star(0, 0, 1))), post = BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(20, 1, 10), gp::DZ()), 48, 40);
  std::vector<TopoDS_Edge> upright;
  std::vector<TopoDS_Face> sides;
  TopTools_ListOfShape top;

  Block() {
    TopTools_IndexedMapOfShape edges, faces;
    TopExp::MapShapes(solid, TopAbs_EDGE, edges);
    TopExp::MapShapes(solid, TopAbs_FACE, faces);
    for (int e = 1; e <= edges.Extent(); e++)
      if (BRepAdaptor_Curve(TopoDS::Edge(edges(e))).Line().Direction().IsParallel(gp::DZ(), 1e-9)) upright.push_back(TopoDS::Edge(edges(e)));
    for (int f = 1; f <= faces.Extent(); f++) {
      gp_Pln plane = BRepAdaptor_Surface(TopoDS::Face(faces(f))).Plane();
      if (!plane.Axis().Direction().IsParallel(gp::DZ(), 1e-9))
        sides.push_back(TopoDS::Face(faces(f)));
      else if (plane.Location().Z() > 1)
        top.Append(faces(f));
    }
  }
};

static const char *separator = "{";

template <typename Work>
static void time(const char *name, int runs, Work work) {
  std::vector<double> times;
  TopoDS_Shape result;
  for (int run = 0; run < runs; run++) {
    Block block;
    auto start = std::chrono::steady_clock::now();
    result = work(block);
    times.push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::sort(times.begin(), times.end());
  GProp_GProps properties;
  BRepGProp::VolumeProperties(result, properties, 1e-9);
  std::printf("%s\"%s\": [%g, %.10g]", separator, name, times[times.size() / 2], properties.Mass());
  separator = ", ";
}

template <typename Blend>
static TopoDS_Shape blended(Block &block) {
  Blend blender(block.solid);
  for (const TopoDS_Edge &edge : block.upright) blender.Add(2, edge);
  return blender.Shape();
}

int main() {
  time("extrude", 11, [](Block &block) { return prism(block.profile); });
  time("revolve", 11, [](Block &block) { return BRepPrimAPI_MakeRevol(BRepBuilderAPI_MakeFace(block.aside, true).Face(), gp::OY(), M_PI).Shape(); });
  time("sweep", 11, [](Block &block) {
    GC_MakeArcOfCircle arc(gp_Pnt(0, 0, 0), gp_Pnt(40, 0, 80), gp_Pnt(100, 0, 100));
    BRepOffsetAPI_MakePipeShell pipe(BRepBuilderAPI_MakeWire(BRepBuilderAPI_MakeEdge(arc.Value())));
    pipe.Add(block.profile);
    pipe.Build();
    pipe.MakeSolid();
    return pipe.Shape();
  });
  time("loft", 11, [](Block &block) {
    BRepOffsetAPI_ThruSections skin(true);
    for (const TopoDS_Wire &section : {block.profile, block.middle, block.upper}) skin.AddWire(section);
    return skin.Shape();
  });
  time("unite", 11, [](Block &block) { return combined(BOPAlgo_FUSE, block.solid, {block.post}); });
  time("cut", 11, [](Block &block) { return combined(BOPAlgo_CUT, block.solid, {block.post}); });
  time("fillet", 11, blended<BRepFilletAPI_MakeFillet>);
  time("chamfer", 11, blended<BRepFilletAPI_MakeChamfer>);
  time("shell", 11, [](Block &block) {
    BRepOffsetAPI_MakeThickSolid shell;
    shell.MakeThickSolidByJoin(block.solid, block.top, -2, 1e-6, BRepOffset_Skin, false, false, GeomAbs_Intersection);
    return shell.Shape();
  });
  time("draft", 11, [](Block &block) {
    BRepOffsetAPI_DraftAngle drafter(block.solid);
    for (const TopoDS_Face &side : block.sides) drafter.Add(side, gp::DZ(), 3 * M_PI / 180, gp_Pln());
    return drafter.Shape();
  });
  time("pattern", 3, [](Block &) {
    std::vector<TopoDS_Shape> tools;
    for (int i = 0; i < 400; i++) tools.push_back(BRepPrimAPI_MakeCylinder(gp_Ax2(gp_Pnt(10 + 10 * (i % 20), 10 + 10 * (i / 20), -1), gp::DZ()), 2, 7));
    return combined(BOPAlgo_CUT, BRepPrimAPI_MakeBox(210, 210, 5), tools);
  });
  std::puts("}");
}

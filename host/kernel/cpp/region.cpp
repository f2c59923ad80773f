// From a profile's curves to the faces that they enclose.
#include "region.h"

#include <BOPAlgo_CheckResult.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepAlgoAPI_Check.hxx>
#include <BRepBndLib.hxx>
#include <BRepBuilderAPI_Copy.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <BRepGProp.hxx>
#include <BRepLib_FindSurface.hxx>
#include <BRepTopAdaptor_FClass2d.hxx>
#include <Bnd_Box.hxx>
#include <ElSLib.hxx>
#include <GProp_GProps.hxx>
#include <Geom_Plane.hxx>
#include <sstream>

namespace keryx {

namespace {

std::string written(const gp_Pnt &point) {
  std::ostringstream text;
  auto rounded = [](double part) { return std::round(part * 1e3) / 1e3 + 0.0; };
  text << rounded(point.X()) << ", " << rounded(point.Y()) << ", " << rounded(point.Z());
  return text.str();
}

void refuse_at(const std::string &reason, const gp_Pnt &point) { throw std::runtime_error(reason + ": " + written(point)); }

// The edges at each vertex, once every edge that leads nowhere has been taken away.
struct Network {
  explicit Network(const Shape &profile) : at(profile.subs[0].Extent()) {
    for (int e = 0; e < edges(profile).Extent(); e++) {
      TopoDS_Vertex first, last;
      TopExp::Vertices(TopoDS::Edge(edges(profile)(e + 1)), first, last);
      require(!first.IsNull() && !last.IsNull(), "the profile has no closed curve");
      ends.push_back({profile.find(first)->index, profile.find(last)->index});
      for (uint32_t vertex : ends.back()) at[vertex].push_back(e);
    }
    for (uint32_t start = 0; start < at.size(); start++) {
      if (at[start].size() == 1 && !free_end) free_end = start;
      for (uint32_t vertex = start; at[vertex].size() == 1; strays++) vertex = leave(vertex).second;
    }
  }

  // Takes away an edge at a vertex, and gives it and the vertex at its other end.
  std::pair<int, uint32_t> leave(uint32_t vertex) {
    int edge = at[vertex].front();
    for (uint32_t end : ends[edge]) at[end].erase(std::find(at[end].begin(), at[end].end(), edge));
    return {edge, ends[edge][ends[edge][0] == vertex]};
  }

  std::vector<std::array<uint32_t, 2>> ends;
  std::vector<std::vector<int>> at;
  std::optional<uint32_t> free_end;
  uint32_t strays = 0;
};

std::vector<TopoDS_Wire> loops_of(const Shape &profile) {
  Network network(profile);
  auto place = [&](uint32_t vertex) { return BRep_Tool::Pnt(TopoDS::Vertex(profile.subs[0](int(vertex) + 1))); };
  for (uint32_t vertex = 0; vertex < network.at.size(); vertex++)
    if (network.at[vertex].size() > 2) refuse_at("the profile branches at this point", place(vertex));
  std::vector<TopoDS_Wire> loops;
  for (uint32_t vertex = 0; vertex < network.at.size(); vertex++) {
    if (network.at[vertex].empty()) continue;
    BRep_Builder().MakeWire(loops.emplace_back());
    for (uint32_t here = vertex; !network.at[here].empty();) {
      auto [edge, next] = network.leave(here);
      BRep_Builder().Add(loops.back(), edges(profile)(edge + 1).Oriented(network.ends[edge][0] == here ? TopAbs_FORWARD : TopAbs_REVERSED));
      here = next;
    }
    loops.back().Closed(true);
  }
  if (loops.empty() && network.free_end) refuse_at("the profile is not closed, and is open at this point", place(*network.free_end));
  require(!loops.empty(), "the profile has no closed curve");
  return loops;
}

void check_apart(const TopoDS_Shape &loops) {
  BRepAlgoAPI_Check check(loops, false);
  for (const BOPAlgo_CheckResult &fault : check.Result()) {
    const TopTools_ListOfShape &culprits = fault.GetFaultyShapes1();
    if (culprits.Extent() < 2) continue;
    BRepExtrema_DistShapeShape gap(culprits.First(), culprits.Last());
    if (gap.IsDone() && gap.NbSolution() > 0) refuse_at("the profile crosses itself at this point", gap.PointOnShape1(1));
  }
  require(check.IsValid(), "the profile crosses itself");
}

// A loop that runs counterclockwise, as the face inside it.
struct Island {
  Island(const gp_Pln &plane, TopoDS_Wire loop) : wire(loop) {
    GProp_GProps properties;
    BRepGProp::SurfaceProperties(BRepBuilderAPI_MakeFace(plane, wire, false).Face(), properties);
    if (properties.Mass() < 0) wire.Reverse();
    area = std::abs(properties.Mass());
    require(area > 1e-12, "the profile does not lie in one plane, or encloses nothing");
    face = BRepBuilderAPI_MakeFace(plane, wire, false).Face();
    BRepBndLib::Add(wire, bounds);
  }

  bool holds(const gp_Pln &plane, const gp_Pnt &point) {
    if (bounds.IsOut(point)) return false;
    if (!classifier) classifier = std::make_shared<BRepTopAdaptor_FClass2d>(face, 1e-7);
    double u, v;
    ElSLib::Parameters(plane, point, u, v);
    return classifier->Perform({u, v}) == TopAbs_IN;
  }

  TopoDS_Wire wire;
  TopoDS_Face face;
  double area;
  Bnd_Box bounds;
  std::shared_ptr<BRepTopAdaptor_FClass2d> classifier;
  bool is_hole = false;
  std::vector<TopoDS_Shape> holes;
};

}  // namespace

uint32_t stray_curves(const Shape &profile) { return Network(profile).strays; }

Region::Region(const Shape &profile) : copy(BRepBuilderAPI_Copy(profile.whole).Shape()) {
  require(faces(copy).Extent() <= 1, "expected a curve, not faces");
  std::vector<TopoDS_Wire> loops = loops_of(copy);
  TopoDS_Compound all = empty_compound(), filled = empty_compound();
  for (const TopoDS_Wire &loop : loops) BRep_Builder().Add(all, loop);
  BRepLib_FindSurface flat(all, -1, true);
  require(flat.Found(), "the profile does not lie in one plane, or encloses nothing");
  plane = Handle(Geom_Plane)::DownCast(flat.Surface())->Pln().Transformed(flat.Location());
  if (!profile.region_normal) check_apart(all);

  std::vector<Island> islands;
  for (const TopoDS_Wire &loop : loops) islands.emplace_back(plane, loop);
  std::stable_sort(islands.begin(), islands.end(), [](const Island &a, const Island &b) { return a.area > b.area; });
  for (auto island = islands.begin(); island != islands.end(); island++) {
    gp_Pnt point = BRep_Tool::Pnt(TopoDS::Vertex(TopExp_Explorer(island->wire, TopAbs_VERTEX).Current()));
    auto around = std::find_if(std::make_reverse_iterator(island), islands.rend(), [&](Island &larger) { return larger.holds(plane, point); });
    island->is_hole = around != islands.rend() && !around->is_hole;
    if (island->is_hole) around->holes.push_back(island->wire.Reversed());
  }
  for (const Island &island : islands) {
    if (island.is_hole) continue;
    BRepBuilderAPI_MakeFace face(plane, island.wire, false);
    for (const TopoDS_Shape &hole : island.holes) face.Add(TopoDS::Wire(hole));
    BRep_Builder().Add(filled, face.Face());
  }
  whole = unwrapped(filled);
}

}  // namespace keryx

// The kernel's mesher, which reports success with faces left out or with holes in them.
#include "triangulate.h"

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepMesh_Context.hxx>
#include <BRepMesh_FaceDiscret.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRepTools.hxx>
#include <BRep_Tool.hxx>
#include <GCPnts_AbscissaPoint.hxx>
#include <Poly_PolygonOnTriangulation.hxx>
#include <Poly_Triangulation.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Edge.hxx>
#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "moments.h"
#include "walls.h"

namespace keryx {

// For one body. The mesher needs several hundred bytes for each.
static const double MOST_TRIANGLES = 10e6;

// How many chords a line across a face needs. One of length c on a radius r strays by c^2 / 8 r.
static double chords_along(const BRepAdaptor_Surface &surface, const gp_XY &from, const gp_XY &to, double deflection, double radians) {
  const int steps = std::clamp(4 * std::max(surface.NbUIntervals(GeomAbs_CN), surface.NbVIntervals(GeomAbs_CN)), 8, 200);
  double length = 0, turn = 0;
  gp_Pnt point = surface.Value(from.X(), from.Y());
  gp_Vec heading;
  for (int step = 1; step <= steps; step++) {
    gp_XY uv = from + (to - from) * (double(step) / steps);
    gp_Pnt next = surface.Value(uv.X(), uv.Y());
    gp_Vec chord(point, next);
    if (chord.Magnitude() < Precision::Confusion()) continue;
    if (length > 0) turn += heading.Angle(chord);
    length += chord.Magnitude();
    point = next, heading = chord;
  }
  return std::max({1.0, turn / radians, std::sqrt(length * turn / (8 * deflection))});
}

static double estimated_triangles(const TopoDS_Face &face, double deflection, double radians) {
  if (BRepAdaptor_Surface(face, false).GetType() == GeomAbs_Plane) return 2;
  BRepAdaptor_Surface surface(face);
  double u1 = surface.FirstUParameter(), u2 = surface.LastUParameter(), v1 = surface.FirstVParameter(), v2 = surface.LastVParameter();
  double u = (u1 + u2) / 2, v = (v1 + v2) / 2;
  // Two to a cell, and the mesher makes its cells about half as wide as they need be.
  return 8 * chords_along(surface, {u1, v}, {u2, v}, deflection, radians) * chords_along(surface, {u, v1}, {u, v2}, deflection, radians);
}

static void check_budget(const TopoDS_Shape &shape, double deflection, double radians) {
  double triangles = 0;
  for (TopExp_Explorer face(shape, TopAbs_FACE); face.More(); face.Next()) triangles += estimated_triangles(TopoDS::Face(face.Current()), deflection, radians);
  if (triangles > MOST_TRIANGLES)
    throw std::runtime_error("a body is limited to 10 million triangles, and this one would need more; use a larger tolerance");
}

// The length of the sides that have a triangle on one hand only, and are no part of the face's border.
static double length_of_holes(const TopoDS_Face &face, const Handle(Poly_Triangulation) &mesh, const TopLoc_Location &place) {
  std::vector<std::array<int, 2>> sides, border;
  auto side = [](int one, int other) { return std::array<int, 2>{std::min(one, other), std::max(one, other)}; };
  for (int index = 1; index <= mesh->NbTriangles(); index++) {
    const Poly_Triangle &triangle = mesh->Triangle(index);
    for (int corner = 1; corner <= 3; corner++) sides.push_back(side(triangle.Value(corner), triangle.Value(corner % 3 + 1)));
  }
  for (TopExp_Explorer edge(face, TopAbs_EDGE); edge.More(); edge.Next()) {
    Handle(Poly_PolygonOnTriangulation) polygon = BRep_Tool::PolygonOnTriangulation(TopoDS::Edge(edge.Current()), mesh, place);
    for (int node = 1; !polygon.IsNull() && node < polygon->NbNodes(); node++) border.push_back(side(polygon->Node(node), polygon->Node(node + 1)));
  }
  std::sort(sides.begin(), sides.end());
  std::sort(border.begin(), border.end());
  double length = 0;
  for (size_t index = 0; index < sides.size(); index++) {
    bool is_shared = (index > 0 && sides[index - 1] == sides[index]) || (index + 1 < sides.size() && sides[index + 1] == sides[index]);
    if (!is_shared && !std::binary_search(border.begin(), border.end(), sides[index])) length += mesh->Node(sides[index][0]).Distance(mesh->Node(sides[index][1]));
  }
  return length;
}

// A face or a hole that is narrower than the deflection is not missed.
static bool is_covered(const TopoDS_Face &face, double deflection) {
  TopLoc_Location place;
  Handle(Poly_Triangulation) mesh = BRep_Tool::Triangulation(face, place);
  bool has_triangles = !mesh.IsNull() && mesh->NbTriangles() > 0;
  double perimeter = has_triangles ? length_of_holes(face, mesh, place) : 0;
  if (has_triangles && perimeter <= 4 * deflection) return true;
  double missing = face_moments(face, {}, Measure::Area, Accuracy::Rough).mass;
  if (has_triangles) {
    for (int index = 1; index <= mesh->NbTriangles(); index++) {
      auto corner = [&](int number) { return mesh->Node(mesh->Triangle(index).Value(number)).XYZ(); };
      missing -= (corner(2) - corner(1)).Crossed(corner(3) - corner(1)).Modulus() / 2;
    }
  } else {
    for (TopExp_Explorer edge(face, TopAbs_EDGE); edge.More(); edge.Next())
      if (!BRep_Tool::Degenerated(TopoDS::Edge(edge.Current()))) perimeter += GCPnts_AbscissaPoint::Length(BRepAdaptor_Curve(TopoDS::Edge(edge.Current())));
  }
  return missing <= deflection * perimeter / 2;
}

static std::vector<TopoDS_Face> run_mesher(const TopoDS_Shape &shape, double deflection, double radians, bool is_for_picture) {
  IMeshTools_Parameters parameters;
  parameters.Deflection = deflection;
  parameters.Angle = radians;
  parameters.InParallel = true;
  Handle(BRepMesh_Context) context = new BRepMesh_Context;
  context->SetFaceDiscret(new BRepMesh_FaceDiscret(mesh_algorithms(is_for_picture)));
  BRepMesh_IncrementalMesh mesher;
  mesher.SetShape(shape);
  mesher.ChangeParameters() = parameters;
  mesher.Perform(context);
  if (!mesher.IsDone()) throw std::runtime_error("the kernel cannot mesh this body");
  std::vector<TopoDS_Face> uncovered;
  for (TopExp_Explorer face(shape, TopAbs_FACE); face.More(); face.Next())
    if (!is_covered(TopoDS::Face(face.Current()), deflection)) uncovered.push_back(TopoDS::Face(face.Current()));
  return uncovered;
}

std::vector<TopoDS_Face> triangulate(const TopoDS_Shape &copy, double deflection, double radians, bool is_for_picture) {
  check_budget(copy, deflection, radians);
  std::vector<TopoDS_Face> uncovered = run_mesher(copy, deflection, radians, is_for_picture);
  if (uncovered.empty()) return uncovered;
  // Coarse borders of a narrow face may cross each other.
  BRepTools::Clean(copy);
  return run_mesher(copy, deflection / 2, radians / 2, false);
}

}  // namespace keryx

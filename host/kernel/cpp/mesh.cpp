// Triangles and polylines that stand for a shape.
#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBuilderAPI_Copy.hxx>
#include <BRepGProp_Face.hxx>
#include <BRepLProp_SLProps.hxx>
#include <GCPnts_AbscissaPoint.hxx>
#include <GCPnts_TangentialDeflection.hxx>
#include <Geom_Conic.hxx>
#include <Poly_PolygonOnTriangulation.hxx>
#include <Poly_Triangulation.hxx>

#include "canonical.h"
#include "triangulate.h"

namespace keryx {

template <typename Number>
static void append(rust::Vec<Number> &out, const gp_XYZ &v) {
  for (int axis = 1; axis <= 3; axis++) out.push_back(Number(v.Coord(axis)));
}

static void add_curvatures(Tessellation &out, const TopoDS_Face &face, const Poly_Triangulation &mesh) {
  BRepAdaptor_Surface surface(face);
  BRepLProp_SLProps local(surface, 2, 1e-9);
  double outward = face.Orientation() == TopAbs_REVERSED ? 1 : -1;
  for (int n = 1; n <= mesh.NbNodes(); n++) {
    // A little toward the middle, since a pole has none.
    gp_XY middle((surface.FirstUParameter() + surface.LastUParameter()) / 2, (surface.FirstVParameter() + surface.LastVParameter()) / 2);
    gp_XY uv = mesh.UVNode(n).XY() * 0.9999 + middle * 0.0001;
    local.SetParameters(uv.X(), uv.Y());
    bool is_known = local.IsNormalDefined() && local.IsCurvatureDefined();
    out.curvatures.push_back(is_known ? outward * local.MinCurvature() : 0);
    out.curvatures.push_back(is_known ? outward * local.MaxCurvature() : 0);
  }
}

static void add_face(Tessellation &out, const TopoDS_Face &face, bool with_curvatures) {
  TopLoc_Location location;
  Handle(Poly_Triangulation) mesh = BRep_Tool::Triangulation(face, location);
  if (mesh.IsNull()) return;
  if (with_curvatures) add_curvatures(out, face, *mesh);
  uint32_t first = out.positions.size() / 3;
  auto node = [&](int n) { return mesh->Node(n).Transformed(location.Transformation()).XYZ(); };
  std::vector<gp_XYZ> facet_normals(mesh->NbNodes() + 1);
  for (int t = 1; t <= mesh->NbTriangles(); t++) {
    int a, b, c;
    mesh->Triangle(t).Get(a, b, c);
    if (face.Orientation() == TopAbs_REVERSED) std::swap(b, c);
    gp_XYZ normal = (node(b) - node(a)).Crossed(node(c) - node(a));
    for (int corner : {a, b, c}) {
      out.triangles.push_back(first + corner - 1);
      facet_normals[corner] += normal;
    }
  }
  BRepGProp_Face surface(face);
  for (int n = 1; n <= mesh->NbNodes(); n++) {
    gp_Pnt point;
    gp_Vec exact;
    if (mesh->HasUVNodes()) surface.Normal(mesh->UVNode(n).X(), mesh->UVNode(n).Y(), point, exact);
    // A surface has no normal at a pole.
    gp_XYZ normal = exact.Magnitude() > 1e-10 ? exact.XYZ() : facet_normals[n];
    append(out.positions, node(n));
    append(out.normals, normal.Modulus() > 1e-30 ? normal.Normalized() : gp::DZ().XYZ());
  }
}

static void add_edge(Tessellation &out, const TopoDS_Edge &edge, double deflection, double radians) {
  if (BRep_Tool::Degenerated(edge)) return;
  Handle(Poly_PolygonOnTriangulation) polygon;
  Handle(Poly_Triangulation) mesh;
  TopLoc_Location location;
  BRep_Tool::PolygonOnTriangulation(edge, polygon, mesh, location);
  if (!polygon.IsNull()) {
    for (int n = 1; n <= polygon->NbNodes(); n++)
      append(out.edge_points, mesh->Node(polygon->Node(n)).Transformed(location.Transformation()).XYZ());
    return;
  }
  GCPnts_TangentialDeflection points(BRepAdaptor_Curve(edge), radians / 2, deflection);
  for (int n = 1; n <= points.NbPoints(); n++) append(out.edge_points, points.Value(n).XYZ());
}

EdgeForm edge_form(const Shape &shape, uint32_t index) {
  BRepAdaptor_Curve curve(TopoDS::Edge(shape.at({Dimension::Edge, index})));
  double first = curve.FirstParameter(), last = curve.LastParameter(), middle = (first + last) / 2;
  if (curve.GetType() != GeomAbs_Line && curve.GetType() != GeomAbs_Circle) {
    GCPnts_AbscissaPoint half(1e-9, curve, GCPnts_AbscissaPoint::Length(curve, 1e-9) / 2, first);
    if (half.IsDone()) middle = half.Parameter();
  }
  gp_XYZ start = curve.Value(first).XYZ();
  EdgeForm form{triple(curve.Value(middle).XYZ()), triple(start), triple(curve.Value(last).XYZ() - start), {}};
  if (auto conic = Handle(Geom_Conic)::DownCast(analytic_curve(curve.Edge())); !conic.IsNull()) {
    // A circle that has been fitted to a spline begins where that does.
    double angle = curve.GetType() > GeomAbs_Ellipse ? 0 : first;
    gp_XYZ center = conic->Location().XYZ();
    form = {form.middle, triple(center), triple(conic->Value(angle).XYZ() - center), triple(conic->DN(angle, 1).XYZ())};
  }
  return form;
}

// Points in each smooth span pin a curve or surface down, however it is stored and wherever its parameters begin.
std::unique_ptr<std::string> face_print(const Shape &shape, uint32_t index) {
  const TopoDS_Face &face = TopoDS::Face(shape.at({Dimension::Face, index}));
  auto print = std::make_unique<std::string>(1, char(face.Orientation()));
  auto add = [&](const gp_Pnt &point) {
    for (double part : triple(point.XYZ())) {
      long long rounded = std::llround(part * 1e7);
      print->append(reinterpret_cast<const char *>(&rounded), sizeof rounded);
    }
  };
  auto share = [](double first, double last, int step, int steps) { return first + (last - first) * (step + 0.37) / steps; };
  BRepAdaptor_Surface s(face);
  int across = std::min(3 * s.NbUIntervals(GeomAbs_CN) + 1, 200), along = std::min(3 * s.NbVIntervals(GeomAbs_CN) + 1, 200);
  for (int i = 0; i < across; i++)
    for (int j = 0; j < along; j++)
      add(s.Value(share(s.FirstUParameter(), s.LastUParameter(), i, across), share(s.FirstVParameter(), s.LastVParameter(), j, along)));
  for (TopExp_Explorer walker(face, TopAbs_EDGE); walker.More(); walker.Next()) {
    const TopoDS_Edge &edge = TopoDS::Edge(walker.Current());
    print->push_back(char(edge.Orientation()));
    if (BRep_Tool::Degenerated(edge)) continue;
    BRepAdaptor_Curve curve(edge);
    int steps = 3 * curve.NbIntervals(GeomAbs_CN);
    for (int i = 0; i < steps; i++) add(curve.Value(share(curve.FirstParameter(), curve.LastParameter(), i, steps)));
  }
  return print;
}

// The mesher stores its triangles in the faces, where later operations would find and use them.
struct Meshed {
  Meshed(const Shape &shape, double deflection, double radians, bool is_for_picture = false)
      : copy(shape.copy(false)), uncovered(triangulate(copy.whole, deflection, radians, is_for_picture)) {}

  Shape copy;
  std::vector<TopoDS_Face> uncovered;
};

// At the middles of its triangles and their sides, beyond what their corners are off it by its own tolerance.
static double deviation(const TopoDS_Face &face, double allowed) {
  TopLoc_Location location;
  Handle(Poly_Triangulation) mesh = BRep_Tool::Triangulation(face, location);
  BRepAdaptor_Surface surface(face, false);
  if (mesh.IsNull() || surface.GetType() == GeomAbs_Plane) return 0;
  double worst = 0;
  for (int t = 1; t <= mesh->NbTriangles(); t++) {
    auto off = [&](Triple shares) {
      gp_XY uv;
      gp_XYZ point;
      for (int at = 0; at < 3; at++) {
        int node = mesh->Triangle(t).Value(at + 1);
        uv += mesh->UVNode(node).XY() * shares[at];
        point += mesh->Node(node).Transformed(location.Transformation()).XYZ() * shares[at];
      }
      gp_Pnt foot;
      gp_Vec du, dv;
      surface.D1(uv.X(), uv.Y(), foot, du, dv);
      gp_XYZ normal = du.Crossed(dv).XYZ();
      double estimate = normal.Modulus() > 1e-12 ? std::abs((point - foot.XYZ()).Dot(normal.Normalized())) : 0;
      // Near a pole, the middle of the parameters is far from that of the triangle.
      return estimate <= allowed ? estimate : std::min(estimate, foot_of(face, point).point.Distance(point));
    };
    double own = std::max({off({1. / 3, 1. / 3, 1. / 3}), off({.5, .5, 0}), off({0, .5, .5}), off({.5, 0, .5})});
    if (own > worst) worst = std::max(worst, own - std::max({off({1, 0, 0}), off({0, 1, 0}), off({0, 0, 1})}));
  }
  return worst;
}

static Tessellation gathered(const Meshed &meshed, double deflection, double radians, bool with_curvatures) {
  const Shape &copy = meshed.copy;
  Tessellation out;
  for (const TopoDS_Face &face : meshed.uncovered) out.uncovered.push_back(copy.find(face)->index);
  for (int f = 1; f <= faces(copy).Extent(); f++) {
    add_face(out, TopoDS::Face(faces(copy)(f)), with_curvatures);
    out.face_ends.push_back(out.triangles.size() / 3);
  }
  for (int e = 1; e <= edges(copy).Extent(); e++) {
    add_edge(out, TopoDS::Edge(edges(copy)(e)), deflection, radians);
    out.edge_ends.push_back(out.edge_points.size() / 3);
  }
  for (int v = 1; v <= copy.subs[0].Extent(); v++) append(out.vertices, BRep_Tool::Pnt(TopoDS::Vertex(copy.subs[0](v))).XYZ());
  return out;
}

Tessellation tessellate(const Shape &shape, double deflection, double radians, bool with_curvatures) {
  return gathered(Meshed(shape, deflection, radians), deflection, radians, with_curvatures);
}

Tessellation tessellate_for_picture(const Shape &shape, double deflection, double radians) {
  return gathered(Meshed(shape, deflection, radians, true), deflection, radians, false);
}

// The mesher strays up to twice as far as it is told to, and on some spline faces comes no nearer whatever it is told.
Tessellation tessellate_within(const Shape &shape, double tolerance, double radians, double &reached) {
  Tessellation best;
  reached = INFINITY;
  for (double share : {0.5, 0.3, 0.15}) {
    Meshed meshed(shape, share * tolerance, radians);
    const Shape &copy = meshed.copy;
    if (!meshed.uncovered.empty()) {
      if (reached == INFINITY) best = gathered(meshed, share * tolerance, radians, false);
      continue;
    }
    std::vector<double> found(faces(copy).Extent() + 1);
    in_parallel(found.size() - 1, [&](size_t at) { found[at] = deviation(TopoDS::Face(faces(copy)(int(at) + 1)), 0.95 * tolerance); });
    if (double worst = *std::max_element(found.begin(), found.end()); worst < reached) {
      best = gathered(meshed, share * tolerance, radians, false);
      reached = worst;
    }
    if (reached <= 0.95 * tolerance) break;
  }
  return best;
}

}  // namespace keryx

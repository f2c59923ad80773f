// The last stage of a tweak. No edge or vertex of the body is altered: one that needs another curve or tolerance is made anew.
#include <BRep_Builder.hxx>
#include <GeomAPI.hxx>
#include <TopoDS_Iterator.hxx>
#include <gp_Pln.hxx>

#include "splines.h"
#include "tweak.h"

namespace keryx {

namespace {

// The points at which a tolerance is measured include the 23 at which the kernel checks it.
const int CHECKS = 88;

struct NewEdgeSide {
  int face;
  Coedge coedge;
  Handle(Geom2d_Curve) course;
};

struct NewEdge3d {
  // It has no curve if it is a pole.
  EdgeGeometry geometry;
  std::vector<NewEdgeSide> sides;
  double tolerance = Precision::Confusion();
};

// What a face is built on.
struct Ground {
  Handle(Geom_Surface) surface;
  TopLoc_Location location;
  bool is_reversed;
};

bool is_pole(const EditableEdge &edge) { return !edge.before.IsNull() && BRep_Tool::Degenerated(edge.before); }

// By interpolation at the curve's own parameters, which are doubled until it is right between them.
Handle(Geom2d_Curve) course_on(const Carrier &carrier, const EdgeSide &side, const EdgeGeometry &edge) {
  if (carrier.type() == GeomAbs_Plane) return GeomAPI::To2d(edge.curve, carrier.form().Plane());
  auto parameter_at = [&](double share) { return edge.first + (edge.last - edge.first) * share; };
  auto foot_at = [&](double share) {
    gp_Pnt2d hint = side.hint(share);
    // At a pole, the angle is that of the points beside it.
    if (share == 0 || share == 1) hint = carrier.foot(edge.curve->Value(parameter_at(std::abs(share - 1e-3))), hint).uv;
    return carrier.foot(edge.curve->Value(parameter_at(share)), hint);
  };
  // Halfway between the points, the curve may have its own, where it is exact.
  const double BETWEEN = 0.382;
  for (int steps = 8;; steps *= 2) {
    std::vector<double> parameters;
    std::vector<gp_Pnt2d> points;
    for (int step = 0; step <= steps; step++) parameters.push_back(parameter_at(double(step) / steps)), points.push_back(foot_at(double(step) / steps).uv);
    Handle(Geom2d_Curve) course = interpolated(parameters, points);
    double error = 0;
    for (int step = 0; step < steps; step++) {
      gp_Pnt2d uv = course->Value(parameter_at((step + BETWEEN) / steps));
      error = std::max(error, carrier.form().Value(uv.X(), uv.Y()).Distance(foot_at((step + BETWEEN) / steps).point));
    }
    if (error < 5e-7 || steps >= 512) return course;
  }
}

class Rebuilder {
 public:
  Rebuilder(EditableBody &body, Patches &patches, Tracks &tracks) : body(body), patches(patches), tracks(tracks) {}

  void plan() {
    for (int index = 0; index < int(body.edges.size()); index++) {
      const EditableEdge &edge = body.edges[index];
      bool is_changed = body.vertices[edge.ends[0]].is_loose || body.vertices[edge.ends[1]].is_loose;
      if (is_changed && !edge.faces.empty() && !is_pole(edge)) plan_edge(index, tracks.geometry_of(index), tracks[index].slack);
    }
    for (const auto &[face, range] : ranges) {
      const Patch &patch = patches[face];
      Handle(Geom_Surface) surface = extended(patch.carrier.surface(), range);
      bool is_trimmed = BRep_Tool::Surface(body.faces[face].before)->DynamicType() != surface->DynamicType();
      if (patch.motion || is_trimmed || surface != patch.carrier.surface()) grounds[face] = {surface, {}, patch.carrier.is_reversed()};
    }
    for (const auto &[face, ground] : grounds)
      for (const std::vector<Coedge> &loop : body.faces[face].loops)
        for (const Coedge &coedge : loop) plan_copy(coedge.edge);
    for (const auto &[vertex, tolerance] : std::map(vertex_tolerances))
      if (is_renewed(vertex))
        for (int edge : body.vertices[vertex].edges) plan_copy(edge);
    for (auto &[index, edge] : new_edges)
      if (is_pole(body.edges[index])) plan_pole(index, edge);
  }

  // Records what each face, edge and vertex becomes.
  void build(BRepTools_History &history) {
    std::set<int> changed_faces;
    for (const auto &[index, planned] : new_edges) {
      changed_faces.insert(body.edges[index].faces.begin(), body.edges[index].faces.end());
      if (planned.sides.empty()) continue;
      built_edges[index] = built_edge(index, planned);
      if (!body.edges[index].before.IsNull()) history.AddModified(body.edges[index].before, built_edges[index]);
    }
    for (const auto &[index, vertex] : built_vertices)
      if (!body.vertices[index].before.IsNull()) history.AddModified(body.vertices[index].before, vertex);
    for (int index = 0; index < int(body.faces.size()); index++) {
      const EditableFace &face = body.faces[index];
      if (face.has_other_loops && face.loops.empty()) {
        history.Remove(face.before);
      } else if (face.has_other_loops || changed_faces.count(index)) {
        history.AddModified(face.before, built_face(index));
      }
    }
  }

 private:
  bool is_renewed(int index) const {
    const EditableVertex &vertex = body.vertices[index];
    return vertex.is_loose || (vertex_tolerances.count(index) && vertex_tolerances.at(index) > vertex.tolerance);
  }

  Handle(Geom2d_Curve) stored_course(int face, const Coedge &coedge) const {
    double first, last;
    return BRep_Tool::CurveOnSurface(coedge.before, body.faces[face].before, first, last);
  }

  void plan_edge(int index, const EdgeGeometry &geometry, double slack) {
    NewEdge3d &planned = new_edges[index] = {geometry, {}};
    require(geometry.last > geometry.first, CANNOT_FOLLOW);
    std::array<double, 2> end_gaps{};
    for (const EdgeSide &side : tracks.sides_of(index)) {
      const Patch &patch = patches[side.face];
      Handle(Geom2d_Curve) course = geometry.is_stored && patch.keeps_parameters ? stored_course(side.face, side.coedge) : course_on(patch.carrier, side, geometry);
      planned.sides.push_back({side.face, side.coedge, course});
      for (int step = 0; step <= CHECKS; step++) {
        double parameter = geometry.first + (geometry.last - geometry.first) * step / CHECKS;
        gp_Pnt2d uv = course->Value(parameter);
        gp_Pnt on_face = patch.carrier.form().Value(uv.X(), uv.Y());
        ranges[side.face].Add(uv);
        planned.tolerance = std::max(planned.tolerance, 1.5 * on_face.Distance(geometry.curve->Value(parameter)));
        if (step % CHECKS != 0) continue;
        const gp_Pnt &vertex = body.vertices[body.edges[index].ends[step / CHECKS]].point;
        end_gaps[step / CHECKS] = std::max({end_gaps[step / CHECKS], vertex.Distance(on_face), vertex.Distance(geometry.curve->Value(parameter))});
      }
    }
    require(planned.tolerance <= 2 * slack, CANNOT_FOLLOW);
    if (geometry.is_stored) planned.tolerance = std::max(planned.tolerance, BRep_Tool::Tolerance(body.edges[index].before));
    for (int end : {0, 1}) {
      double &tolerance = vertex_tolerances[body.edges[index].ends[end]];
      tolerance = std::max({tolerance, planned.tolerance, 1.05 * end_gaps[end]});
    }
  }

  // The same edge, on another surface or between other vertices.
  void plan_copy(int index) {
    if (new_edges.count(index)) return;
    const EditableEdge &edge = body.edges[index];
    EdgeGeometry geometry{{}, 0, 1, true};
    if (is_pole(edge)) return void(new_edges[index] = {geometry, {}});
    geometry.curve = stored_curve(edge.before, geometry.first, geometry.last);
    NewEdge3d planned{geometry, {}, BRep_Tool::Tolerance(edge.before)};
    for (const auto &[face, coedge] : body.uses_of(index)) {
      if (!grounds.count(face) || patches[face].keeps_parameters) {
        planned.sides.push_back({face, coedge, stored_course(face, coedge)});
        continue;
      }
      for (const EdgeSide &side : tracks.sides_of(index)) {
        if (side.face != face || side.coedge.is_reversed != coedge.is_reversed) continue;
        planned.sides.push_back({face, coedge, course_on(patches[face].carrier, side, geometry)});
        planned.tolerance = std::max(planned.tolerance, 1.5 * gap_along(geometry, patches[face].carrier, planned.sides.back().course));
      }
    }
    new_edges[index] = planned;
    for (int end : edge.ends) {
      double growth = planned.tolerance - BRep_Tool::Tolerance(edge.before);
      if (growth > 0) vertex_tolerances[end] = std::max(vertex_tolerances[end], body.vertices[end].tolerance + planned.tolerance);
    }
  }

  static double gap_along(const EdgeGeometry &geometry, const Carrier &carrier, const Handle(Geom2d_Curve) &course) {
    double gap = 0;
    for (int step = 0; step <= CHECKS; step++) {
      double parameter = geometry.first + (geometry.last - geometry.first) * step / CHECKS;
      gap = std::max(gap, carrier.form().Value(course->Value(parameter).X(), course->Value(parameter).Y()).Distance(geometry.curve->Value(parameter)));
    }
    return gap;
  }

  // It joins the ends of the edges beside it. If those now meet, the surface has no pole there, and it goes.
  void plan_pole(int index, NewEdge3d &planned) {
    auto [face, coedge] = body.uses_of(index).at(0);
    int vertex = body.edges[index].ends[0];
    std::vector<gp_Pnt2d> ends;
    for (int end : {0, 1}) {
      gp_Pnt2d before = body.parameters_of(face, coedge, end), after = before;
      double nearest = INFINITY;
      for (int edge : body.vertices[vertex].edges) {
        if (edge == index || !new_edges.count(edge)) continue;
        const NewEdge3d &beside = new_edges.at(edge);
        for (const NewEdgeSide &side : beside.sides)
          for (int its_end : {0, 1}) {
            double distance = body.parameters_of(side.face, side.coedge, its_end).Distance(before);
            if (side.face != face || body.edges[edge].ends[its_end] != vertex || distance >= nearest) continue;
            nearest = distance;
            after = side.course->Value(its_end ? beside.geometry.last : beside.geometry.first);
          }
      }
      ends.push_back(after);
    }
    double length = ends[0].Distance(ends[1]);
    if (length < 1e-3 && !patches[face].keeps_parameters) return;
    planned.geometry = {{}, 0, length, false};
    planned.sides.push_back({face, coedge, interpolated({0, length}, ends)});
  }

  Ground ground_of(int face) const {
    if (grounds.count(face)) return grounds.at(face);
    Ground ground{{}, {}, body.faces[face].before.Orientation() == TopAbs_REVERSED};
    ground.surface = BRep_Tool::Surface(body.faces[face].before, ground.location);
    return ground;
  }

  TopoDS_Vertex vertex_at(int index) {
    const EditableVertex &vertex = body.vertices[index];
    if (!is_renewed(index)) return vertex.before;
    if (!built_vertices.count(index)) {
      double tolerance = std::max({Precision::Confusion(), vertex_tolerances[index], vertex.is_loose ? 0 : vertex.tolerance});
      BRep_Builder().MakeVertex(built_vertices[index], vertex.point, tolerance);
    }
    return built_vertices.at(index);
  }

  TopoDS_Edge built_edge(int index, const NewEdge3d &planned) {
    BRep_Builder builder;
    TopoDS_Edge edge;
    if (planned.geometry.curve.IsNull()) {
      builder.MakeEdge(edge);
      builder.Degenerated(edge, true);
    } else {
      builder.MakeEdge(edge, planned.geometry.curve, planned.tolerance);
    }
    bool is_seam = planned.sides.size() == 2 && planned.sides[0].face == planned.sides[1].face;
    for (const NewEdgeSide &side : planned.sides) {
      Ground ground = ground_of(side.face);
      if (!is_seam) {
        builder.UpdateEdge(edge, side.course, ground.surface, ground.location, planned.tolerance);
      } else if (side.coedge.is_reversed == ground.is_reversed) {
        const NewEdgeSide &other = planned.sides[&side == &planned.sides[0]];
        builder.UpdateEdge(edge, side.course, other.course, ground.surface, ground.location, planned.tolerance);
      }
    }
    builder.Range(edge, planned.geometry.first, planned.geometry.last);
    builder.Add(edge, vertex_at(body.edges[index].ends[0]).Oriented(TopAbs_FORWARD));
    builder.Add(edge, vertex_at(body.edges[index].ends[1]).Oriented(TopAbs_REVERSED));
    return edge;
  }

  // Writers of files expect a loop's edges in the order in which they run.
  std::vector<Coedge> in_running_order(std::vector<Coedge> loop, bool is_reversed) const {
    int forward = 0;
    for (size_t at = 0; at < loop.size(); at++) {
      const Coedge &next = loop[(at + 1) % loop.size()];
      forward += int(body.end_of(loop[at]) == body.start_of(next)) - int(body.start_of(loop[at]) == body.end_of(next));
    }
    if ((forward < 0) != is_reversed) std::reverse(loop.begin(), loop.end());
    return loop;
  }

  TopoDS_Shape built_face(int index) const {
    BRep_Builder builder;
    Ground ground = ground_of(index);
    TopoDS_Face face;
    builder.MakeFace(face, ground.surface, ground.location, Precision::Confusion());
    for (const std::vector<Coedge> &loop : body.faces[index].loops) {
      TopoDS_Wire wire;
      builder.MakeWire(wire);
      for (const Coedge &coedge : in_running_order(loop, ground.is_reversed)) {
        require(coedge.before.Orientation() <= TopAbs_REVERSED, CANNOT_FOLLOW);
        if (new_edges.count(coedge.edge) && !built_edges.count(coedge.edge)) continue;
        const TopoDS_Edge &edge = built_edges.count(coedge.edge) ? built_edges.at(coedge.edge) : body.edges[coedge.edge].before;
        builder.Add(wire, edge.Oriented(coedge.is_reversed != ground.is_reversed ? TopAbs_REVERSED : TopAbs_FORWARD));
      }
      wire.Closed(true);
      builder.Add(face, wire);
    }
    return face.Oriented(ground.is_reversed ? TopAbs_REVERSED : TopAbs_FORWARD);
  }

  EditableBody &body;
  Patches &patches;
  Tracks &tracks;
  std::map<int, NewEdge3d> new_edges;
  // Of the parameters that each face's new edges take.
  std::map<int, Bnd_Box2d> ranges;
  // For the faces that get another surface.
  std::map<int, Ground> grounds;
  std::map<int, double> vertex_tolerances;
  std::map<int, TopoDS_Vertex> built_vertices;
  std::map<int, TopoDS_Edge> built_edges;
};

// Null if nothing is left of it.
TopoDS_Shape with_faces_replaced(const TopoDS_Shape &whole, const BRepTools_History &history) {
  if (whole.ShapeType() == TopAbs_FACE) return history.IsRemoved(whole) ? TopoDS_Shape() : history.Modified(whole).IsEmpty() ? whole : history.Modified(whole).First();
  if (whole.ShapeType() > TopAbs_FACE) return whole;
  TopoDS_Shape copy = whole.EmptyCopied().Located({}).Oriented(TopAbs_FORWARD);
  for (TopoDS_Iterator part(whole); part.More(); part.Next())
    if (TopoDS_Shape replaced = with_faces_replaced(part.Value(), history); !replaced.IsNull()) BRep_Builder().Add(copy, replaced);
  copy.Closed(whole.Closed());
  return copy.NbChildren() > 0 ? copy : TopoDS_Shape();
}

}  // namespace

Outcome rebuilt(const Shape &shape, EditableBody &body, Patches &patches, Tracks &tracks) {
  Rebuilder rebuilder(body, patches, tracks);
  rebuilder.plan();
  BRepTools_History history;
  rebuilder.build(history);
  Outcome outcome = outcome_of(with_faces_replaced(shape.whole, history));
  Faces moved;
  for (int face = 0; face < int(body.faces.size()); face++)
    if (patches.is_moved(face) && !history.IsRemoved(body.faces[face].before)) moved.push_back(history.Modified(body.faces[face].before).First());
  check_local_change(shape, *outcome.shape, history, moved);
  add_descents(outcome, {&shape}, history);
  return outcome;
}

}  // namespace keryx

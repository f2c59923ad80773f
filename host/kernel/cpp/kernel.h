// The bridge's declarations; src/bridge.rs describes them.
#pragma once

#include <Standard_Failure.hxx>
#include <Standard_Version.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS_Shape.hxx>
#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "rust/cxx.h"

namespace keryx {
// Since the program started, in any thread.
size_t failed_allocations();
// Only the first call does anything.
void start_threads();
}  // namespace keryx

// Every call from Rust passes through here.
namespace rust::behavior {
template <typename Try, typename Fail>
static void trycatch(Try &&work, Fail &&fail) noexcept {
  size_t failed_before = keryx::failed_allocations();
  auto report = [&](const char *cause) { fail(keryx::failed_allocations() == failed_before ? cause : "there is not enough memory"); };
  try {
    keryx::start_threads();
    work();
    if (keryx::failed_allocations() != failed_before) report("");
  } catch (const Standard_Failure &) {
    // Its own words name its classes, and tell a user nothing.
    report("the kernel gave up");
  } catch (const std::exception &failure) {
    report(failure.what());
  } catch (...) {
    report("the kernel gave up");
  }
}
}  // namespace rust::behavior

namespace keryx {

enum class Boolean : uint8_t;
struct Choice;
struct Counts;
struct EdgeForm;
struct Extent;
struct Fault;
struct Gap;
struct Geometry;
struct Incidence;
struct Leg;
struct NewEdge;
struct NewFace;
struct Outcome;
struct Posed;
struct Side;
struct Sighted;
struct Stroke;
struct Sub;
struct SurfaceSample;
struct Tessellation;

using Triple = std::array<double, 3>;
using Columns = std::array<double, 12>;
using Bounds = std::array<double, 6>;

// A shape with its vertices, edges and faces numbered. The numbering survives writing and reading.
struct Shape {
  explicit Shape(const TopoDS_Shape &shape);
  const TopoDS_Shape &at(Sub sub) const;
  std::optional<Sub> find(const TopoDS_Shape &sub) const;
  // Good to about a millionth, which is enough to judge an operation by.
  double rough_volume() const;
  // Takes over what has been worked out about the faces that it shares with an earlier shape.
  void inherit(const Shape &earlier) const;
  // With the same numbering. Most operations alter their inputs, and so are given one of these.
  Shape copy(bool with_geometry = true) const;

  TopoDS_Shape whole;
  std::array<TopTools_IndexedMapOfShape, 3> subs;

  // Set once it has been examined.
  mutable std::optional<bool> valid;
  // Set once its curves have been found to bound a region.
  mutable std::optional<Triple> region_normal;

 private:
  mutable std::optional<double> volume;
  // For each face, the volume of the cone between it and the apex, once it is known.
  mutable std::vector<std::optional<double>> cones;
  mutable std::optional<Triple> apex;
};

std::unique_ptr<Shape> read_shape(rust::Slice<const uint8_t> bytes);
std::unique_ptr<std::string> write_shape(const Shape &shape);
std::unique_ptr<std::string> write_shape_text(const Shape &shape);
std::unique_ptr<Shape> handle(const Shape &shape);
Counts counts(const Shape &shape);
rust::Vec<Incidence> incidences(const Shape &shape);
Outcome loose_parts(const Shape &shape, uint8_t dimension);
std::unique_ptr<Shape> make_curves(rust::Slice<const double> numbers, rust::Slice<const uint32_t> ends);
rust::Vec<double> describe_curves(const Shape &shape);

Outcome make_box(const Triple &corner, const Triple &size);
Outcome make_cone(const Triple &base, const Triple &axis, double bottom, double top, double height);
Outcome make_sphere(const Triple &center, double radius);
Outcome make_torus(const Triple &center, const Triple &axis, double major, double minor);
Outcome make_polyline(rust::Slice<const double> points, bool closed);
Outcome make_ellipse(const Triple &center, const Triple &normal, double first, double second);
Outcome make_strokes(rust::Slice<const Stroke> strokes, rust::Slice<const double> points, const Triple &normal);
uint32_t stray_curves(const Shape &profile);
Triple profile_normal(const Shape &profile);
Outcome extrude(const Shape &profile, const Triple &travel);
Outcome revolve(const Shape &profile, const Triple &through, const Triple &axis, double radians);

Outcome make_point(const Triple &at);
Outcome make_arc(const Triple &from, const Triple &through, const Triple &to);
Outcome make_spline(rust::Slice<const double> points, bool closed);
Outcome subset(const Shape &shape, rust::Slice<const Sub> subs);
Outcome wire(const Shape &shape, rust::Slice<const Leg> legs);
// Booleans of solids that have nothing in common, and so can run at the same time.
struct Batch {
  void add(Boolean operation, const Shape &target, const Shape &tool);
  void run();
  Outcome take(size_t at);

  std::vector<std::function<Outcome()>> jobs;
};
std::unique_ptr<Batch> new_batch();

Outcome together(const Shape &first, const Shape &second);
Outcome weld(const Shape &curves, double tolerance);
Outcome fill(const Shape &profile);

rust::Vec<Leg> legs(const Shape &shape);
std::array<double, 9> curve_sample(const Shape &shape, const Leg &leg, double distance);
double distance_along(const Shape &shape, const Leg &leg, const Triple &point);
SurfaceSample surface_sample(const Shape &face, double u, double v);
std::array<double, 2> surface_place(const Shape &face, const Triple &point);
Gap gap(const Shape &from, const Shape &to, bool filled);
rust::Vec<double> feet(const Shape &shape, const Triple &point);

Outcome section(const Shape &first, const Shape &second);
Outcome curtain(const Shape &curves, const Triple &start, const Triple &travel);
Outcome offset_curve(const Shape &curve, double distance);
Outcome offset_faces(const Shape &shape, double distance);

Outcome combine(Boolean operation, const Shape &target, const Shape &tool);
Outcome fillet(const Shape &shape, rust::Slice<const uint32_t> edges, double radius);
Outcome transform(const Shape &shape, const Columns &columns);
rust::Vec<double> solid_spans(const Shape &shape, const Triple &axis);

Outcome make_turned(const Triple &base, const Triple &axis, rust::Slice<const double> outline);
Outcome make_helix(const Triple &base, const Triple &axis, double radius, double top_radius, double height, double turns);
Outcome curve_part(const Shape &shape, rust::Slice<const Leg> legs, double from, double to, bool straight);
Outcome revolve_curve(const Shape &curve, const Triple &through, const Triple &axis, double radians);
Outcome sweep(const Shape &profile, const Shape &path, const Triple &up, bool solid, double reach);
Outcome loft(const Shape &sections, bool solid, bool ruled);
Outcome draft_sheet(const Shape &curve, const Triple &direction, double radians, double height);
Outcome patch(const Shape &curves, const Shape &tangent);

Outcome assemble(const Shape &shape, rust::Slice<const uint32_t> faces, bool reversed);
Outcome sew(const Shape &shape, double tolerance);
rust::Vec<Outcome> separate(const Shape &shape);
Outcome untrim(const Shape &shape, uint32_t face);
Outcome widened(const Shape &shape, uint32_t face, double reach);
Outcome extend(const Shape &sheet, rust::Slice<const uint32_t> edges, double distance);

Outcome combine_sheets(Boolean operation, const Shape &target, const Shape &tool);
Outcome combine_at(Boolean operation, const Shape &target, const Shape &tool, const Choice &choice);
Outcome trim(const Shape &target, const Shape &tool, bool behind);
Outcome split(const Shape &target, const Shape &tool);
Outcome attach(const Shape &target, const Shape &tool);
Outcome keep_pieces(const Shape &shape, rust::Slice<const uint32_t> faces, bool cells, bool discard);
std::unique_ptr<Shape> copies(const Shape &shape, rust::Slice<const double> places);

Outcome variable_fillet(const Shape &shape, rust::Slice<const uint32_t> edges, rust::Slice<const double> radii, const Triple &start);
Outcome chamfer(const Shape &shape, rust::Slice<const uint32_t> edges, std::array<double, 2> distances, double radians, rust::Slice<const uint32_t> on);
Outcome draft(const Shape &shape, rust::Slice<const uint32_t> faces, const Triple &at, const Triple &normal, const Triple &direction, double radians);
Outcome push_faces(const Shape &shape, rust::Slice<const double> distances);
Outcome shell(const Shape &shape, rust::Slice<const uint32_t> open, double thickness, bool sharp);
void check_wall(const Shape &solid, rust::Slice<const uint32_t> open, double thickness, const Shape &result);
Outcome thicken(const Shape &sheet, double thickness);
Outcome restore(const Shape &shape, rust::Slice<const uint32_t> faces);

rust::Vec<Side> sides(const Shape &shape, uint32_t face);
std::array<uint32_t, 2> edge_ends(const Shape &shape, uint32_t edge);
Outcome rebuild(const Shape &shape, rust::Slice<const uint32_t> without, rust::Slice<const double> vertices,
                rust::Slice<const NewEdge> edges, rust::Slice<const NewFace> faces);
rust::Vec<double> cast(const Shape &shape, rust::Slice<const double> points, const Triple &direction);
Outcome inlay(const Shape &shape, const Shape &patch, const Triple &at);

Triple normal_near(const Shape &shape, uint32_t face, const Triple &point);
std::array<double, 9> inertia(const Shape &shape);
rust::Vec<Fault> faults(const Shape &shape);

bool is_valid(const Shape &shape);
Extent extent(const Shape &shape, uint8_t dimension);
Bounds tight_bounds(const Shape &shape, const Columns &columns);
Bounds quick_bounds(const Shape &shape);
Geometry geometry(const Shape &shape, Sub sub);
rust::String geometry_name(const Shape &shape, Sub sub);
size_t nearest(const Shape &shape, rust::Slice<const Sub> candidates, const Triple &point, double &distance);
Triple local_position(const Shape &shape, Sub face, const Triple &point);
rust::Vec<Sighted> hidden_lines(rust::Slice<const Posed> all);
EdgeForm edge_form(const Shape &shape, uint32_t edge);
std::unique_ptr<std::string> face_print(const Shape &shape, uint32_t face);
Tessellation tessellate_within(const Shape &shape, double tolerance, double radians, double &reached);
Tessellation tessellate_for_picture(const Shape &shape, double deflection, double radians);
Tessellation tessellate(const Shape &shape, double deflection, double radians, bool with_curvatures);

}  // namespace keryx

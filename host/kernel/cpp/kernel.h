// The bridge's declarations; src/bridge.rs describes them.
#pragma once

#include <Standard_Failure.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS_Shape.hxx>
#include <array>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "rust/cxx.h"

// Standard_Failure is no std::exception, and would otherwise abort the process.
namespace rust::behavior {
template <typename Try, typename Fail>
static void trycatch(Try &&work, Fail &&fail) noexcept try {
  work();
} catch (const Standard_Failure &failure) {
  std::string text = failure.GetMessageString();
  fail(("the kernel gave up (" + (text.empty() ? failure.DynamicType()->Name() : text) + ")").c_str());
} catch (const std::exception &failure) {
  fail(failure.what());
} catch (...) {
  fail("the kernel gave up");
}
}  // namespace rust::behavior

namespace keryx {

enum class Boolean : uint8_t;
struct Counts;
struct EdgeForm;
struct Extent;
struct Gap;
struct Geometry;
struct Incidence;
struct Leg;
struct Outcome;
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
  // Good to a fraction of a percent, which is enough to judge an operation by.
  double rough_volume() const;

  TopoDS_Shape whole;
  std::array<TopTools_IndexedMapOfShape, 3> subs;

  // Set once it has been examined.
  mutable std::optional<bool> valid;

 private:
  mutable std::optional<double> volume;
};

std::unique_ptr<Shape> read_shape(rust::Slice<const uint8_t> bytes);
std::unique_ptr<std::string> write_shape(const Shape &shape);
Counts counts(const Shape &shape);
rust::Vec<Incidence> incidences(const Shape &shape);
std::unique_ptr<Shape> loose_parts(const Shape &shape, uint8_t dimension);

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
Outcome chamfer(const Shape &shape, rust::Slice<const uint32_t> edges, double distance);
Outcome transform(const Shape &shape, const Columns &columns);
rust::Vec<double> solid_spans(const Shape &shape, const Triple &axis);

bool is_valid(const Shape &shape);
Extent extent(const Shape &shape, uint8_t dimension);
Bounds tight_bounds(const Shape &shape, const Columns &columns);
Bounds quick_bounds(const Shape &shape);
Geometry geometry(const Shape &shape, Sub sub);
rust::String geometry_name(const Shape &shape, Sub sub);
size_t nearest(const Shape &shape, rust::Slice<const Sub> candidates, const Triple &point, double &distance);
Triple local_position(const Shape &shape, Sub face, const Triple &point);
EdgeForm edge_form(const Shape &shape, uint32_t edge);
std::unique_ptr<std::string> face_print(const Shape &shape, uint32_t face);
Tessellation tessellate(const Shape &shape, double deflection, double radians);

}  // namespace keryx

// Each section is solved by Gauss-Newton in the plane across the edge. Where a contact leaves its face for one that is
// tangent to it, the place is found by bisection, and a new span begins.
#include "blend_march.h"

#include <BRepAdaptor_Curve.hxx>
#include <GCPnts_UniformAbscissa.hxx>
#include <deque>

#include "face_bridge.h"
#include "least_squares.h"
#include "splines.h"

namespace keryx {

namespace {

// Of a spline through the contacts, above their faces.
const double EXACT = 1e-7;
// A shorter span is left to the one beside it, as a share of the blend's size.
const double LEAST_SPAN = 0.02;
// In radians. Where an edge fades into a smooth one, the blend ends as its faces differ by this.
const double RUNS_OUT = 0.06;

using Pair = std::array<TopoDS_Shape, 2>;

bool is_same(const Pair &one, const Pair &other) { return one[0].IsSame(other[0]) && one[1].IsSame(other[1]); }

class Carriers {
 public:
  const Carrier &operator[](const TopoDS_Shape &face) {
    int number = faces.Add(face);
    if (number > int(known.size())) known.emplace_back(TopoDS::Face(face));
    return known[number - 1];
  }

 private:
  TopTools_IndexedMapOfShape faces;
  std::deque<Carrier> known;
};

// One edge, by the length along it. Past its ends it goes on as its faces meet.
class Marcher {
 public:
  Marcher(const Neighborhood &around, const TopoDS_Edge &edge, const Pair &flanks, bool is_convex, const BlendSize &size, std::array<double, 2> overruns)
      : around(around), edge(edge), flanks(flanks), depth(is_convex ? -1 : 1), size(size) {
    BRepAdaptor_Curve curve(edge);
    GCPnts_UniformAbscissa places(curve, std::clamp(4 * curve.NbIntervals(GeomAbs_CN), 16, 64) + 1);
    require(places.IsDone(), DOES_NOT_FIT);
    Points points;
    for (int at = 1; at <= places.NbPoints(); at++) points.push_back(curve.Value(places.Parameter(at)));
    if (edge.Orientation() == TopAbs_REVERSED) std::reverse(points.begin(), points.end());
    length = length_of(edge);
    std::vector<double> lengths;
    for (size_t at = 0; at < points.size(); at++) lengths.push_back(length * double(at) / double(points.size() - 1));
    for (int end : {1, 0}) {
      run_on(points, lengths, overruns[end]);
      std::reverse(points.begin(), points.end());
      std::reverse(lengths.begin(), lengths.end());
    }
    guide = interpolated(lengths, points);
    range = {-overruns[0], length + overruns[1]};
    for (int end : {0, 1})
      if (opening_at(end * length) < 0.01)
        while (opening_at(range[end]) < RUNS_OUT && range[1] - range[0] > length / 8) range[end] += (end ? -length : length) / 256;
  }

  void add_spans(std::vector<Span> &spans) {
    const int PROBES = 24;
    double from = range[0], least = LEAST_SPAN * size.reach(), margin = std::min(least, length / 16);
    double first = std::max(range[0], 0.0) + margin, last = std::min(range[1], length) - margin;
    Pair supports = supports_at(first);
    for (int probe = 1; probe <= PROBES; probe++) {
      double low = std::max(from, first + (last - first) * (probe - 1) / PROBES), high = first + (last - first) * probe / PROBES;
      Pair next = supports_at(high);
      if (is_same(next, supports)) continue;
      while (high - low > 1e-7) (is_same(supports_at((low + high) / 2), supports) ? low : high) = (low + high) / 2;
      if (high - from > least) spans.push_back(span_between(std::exchange(from, high), high, supports));
      supports = next;
    }
    spans.push_back(span_between(from, range[1], supports));
    auto rests_at = [&](double share) {
      Pair there = supports_at(share * length);
      return rests_on(share * length, there, 0) || rests_on(share * length, there, 1);
    };
    require(!size.opposite.empty() || rests_at(0.5) || rests_at(0.05) || rests_at(0.95), TOO_WIDE);
  }

  CrossSection section_at(double along, const Pair &supports) {
    gp_Pnt near;
    gp_Vec heading;
    guide->D1(along, near, heading);
    gp_Pnt corner = on_both(near, heading.Normalized());
    std::array<gp_Vec, 2> normals{carriers[flanks[0]].foot(corner).normal, carriers[flanks[1]].foot(corner).normal};
    gp_Vec tangent = normals[0].Crossed(normals[1]);
    require(tangent.Magnitude() > 1e-3, DOES_NOT_FIT);
    tangent.Normalize();
    if (!size.opposite.empty()) return full_round(corner, tangent, normals, supports);
    return size.radius > 0 ? ball(corner, tangent, normals, supports, size.radius) : chord(corner, tangent, normals, supports);
  }

 private:
  double opening_at(double along) {
    gp_Pnt point = guide->Value(along);
    return carriers[flanks[0]].foot(point).normal.Angle(carriers[flanks[1]].foot(point).normal);
  }

  gp_Pnt on_both(const gp_Pnt &near, const gp_Vec &tangent) {
    return settled(near, [&](const gp_Pnt &point, PointStep &step) {
      for (const TopoDS_Shape &flank : flanks) {
        Foot foot = carriers[flank].foot(point);
        step.along(foot.normal, -foot.height);
      }
      step.along(tangent, gp_Vec(point, near).Dot(tangent));
    });
  }

  void run_on(Points &points, std::vector<double> &lengths, double overrun) {
    double stride = lengths.back() - lengths[lengths.size() - 2];
    int steps = int(std::min(std::ceil(overrun / std::abs(stride)), 16.0));
    for (int step = 0; step < steps; step++) {
      gp_Vec heading = carriers[flanks[0]].foot(points.back()).normal.Crossed(carriers[flanks[1]].foot(points.back()).normal);
      require(heading.Magnitude() > 1e-3, DOES_NOT_FIT);
      heading *= std::copysign(1 / heading.Magnitude(), heading.Dot(gp_Vec(points[points.size() - 2], points.back())));
      gp_Pnt next = on_both(points.back().Translated(heading * std::max(std::abs(stride), overrun / steps)), heading);
      lengths.push_back(lengths.back() + std::copysign(next.Distance(points.back()), stride));
      points.push_back(next);
    }
  }

  CrossSection ball(const gp_Pnt &corner, const gp_Vec &tangent, const std::array<gp_Vec, 2> &normals, const Pair &supports, double radius) {
    gp_Pnt guess = corner.Translated((normals[0] + normals[1]) * (depth * radius / (1 + normals[0].Dot(normals[1]))));
    std::array<Foot, 2> feet{carriers[supports[0]].foot(corner), carriers[supports[1]].foot(corner)};
    settled(guess, [&](const gp_Pnt &center, PointStep &step) {
      for (int side : {0, 1}) {
        feet[side] = carriers[supports[side]].foot(center, feet[side].uv);
        step.along(feet[side].normal, depth * radius - feet[side].height);
      }
      step.along(tangent, gp_Vec(center, corner).Dot(tangent));
    });
    for (const Foot &foot : feet) require(std::abs(foot.height - depth * radius) < 1e-6, DOES_NOT_FIT);
    return {corner, {feet[0].point, feet[1].point}, {feet[0].normal * -depth, feet[1].normal * -depth}, radius};
  }

  // By the secant method, the ball that touches the nearest of the opposite faces too.
  CrossSection full_round(const gp_Pnt &corner, const gp_Vec &tangent, const std::array<gp_Vec, 2> &normals, const Pair &supports) {
    auto is_nearer = [&](const TopoDS_Shape &one, const TopoDS_Shape &other) { return distance_to(one, corner) < distance_to(other, corner); };
    const Carrier &opposite = carriers[*std::min_element(size.opposite.begin(), size.opposite.end(), is_nearer)];
    double radius = std::abs(opposite.foot(corner).height) / 2, earlier_radius = 0, earlier_room = 2 * radius;
    for (int round = 0; round < 30 && radius > 1e-5; round++) {
      CrossSection section = ball(corner, tangent, normals, supports, radius);
      double room = depth * opposite.foot(section.contacts[0].Translated(section.risers[0] * -radius)).height - radius;
      if (std::abs(room) < 1e-10) return section;
      double slope = (room - earlier_room) / (radius - earlier_radius);
      earlier_radius = radius, earlier_room = room;
      radius -= room / slope;
    }
    throw std::runtime_error(DOES_NOT_FIT);
  }

  CrossSection chord(const gp_Pnt &corner, const gp_Vec &tangent, const std::array<gp_Vec, 2> &normals, const Pair &supports) {
    CrossSection section{corner, {}, {}, 0};
    for (int side : {0, 1}) {
      gp_Vec inward = (normals[1 - side] - normals[side] * normals[0].Dot(normals[1])).Normalized() * depth;
      double distance = size.distance_on(side, M_PI - normals[0].Angle(normals[1]));
      Foot foot = carriers[supports[side]].foot(corner);
      gp_Pnt contact = settled(corner.Translated(inward * distance), [&](const gp_Pnt &point, PointStep &step) {
        foot = carriers[supports[side]].foot(point, foot.uv);
        step.along(foot.normal, -foot.height);
        step.along(tangent, gp_Vec(point, corner).Dot(tangent));
        step.along(gp_Vec(corner, point).Normalized(), distance - corner.Distance(point));
      });
      require(std::abs(foot.height) + std::abs(corner.Distance(contact) - distance) < 1e-6, DOES_NOT_FIT);
      section.contacts[side] = contact;
      section.risers[side] = (foot.normal - tangent * tangent.Dot(foot.normal)).Normalized() * -depth;
    }
    return section;
  }

  bool is_on(const TopoDS_Shape &face, const gp_Pnt &point) {
    return context->IsValidPointForFace(point, TopoDS::Face(face), std::max(1e-6, 2 * edge_tolerance(face)));
  }

  bool rests_on(double along, const Pair &supports, int side) {
    try {
      return is_on(supports[side], section_at(along, supports).contacts[side]);
    } catch (const std::runtime_error &) {
      return false;
    }
  }

  // A contact that is on none of the faces near it stays on the surface of the one at the edge.
  Pair supports_at(double along) {
    Pair supports = flanks;
    for (int side : {0, 1}) {
      if (rests_on(along, supports, side)) continue;
      if (candidates[side].IsEmpty()) find_candidates(side);
      for (int number = 2; number <= candidates[side].Extent(); number++) {
        Pair tried = supports;
        tried[side] = candidates[side](number);
        if (!rests_on(along, tried, side)) continue;
        supports = tried;
        break;
      }
    }
    return supports;
  }

  void find_candidates(int side) {
    Bnd_Box reach = box_of(edge);
    reach.Enlarge(4 * size.reach());
    candidates[side].Add(flanks[side]);
    for (int number = 1; number <= candidates[side].Extent(); number++)
      for (const TopoDS_Shape &face : around.tangent_to(candidates[side](number)))
        if (!face.IsSame(flanks[1 - side]) && !reach.IsOut(box_of(face))) candidates[side].Add(face);
  }

  // The sections are doubled until the splines through their contacts lie on the supports.
  Span span_between(double from, double to, const Pair &supports) {
    Span span{edge, supports, {}, {}};
    for (int steps = 8; steps <= 256; steps *= 2) {
      span.sections.clear();
      std::vector<double> shares;
      for (int step = 0; step <= steps; step++) shares.push_back(double(step) / steps), span.sections.push_back(section_at(from + (to - from) * shares.back(), supports));
      double error = 0;
      for (int side : {0, 1}) {
        Points contacts;
        for (const CrossSection &section : span.sections) contacts.push_back(section.contacts[side]);
        Handle(Geom_Curve) spring = interpolated(shares, contacts);
        for (int step = 0; step < steps; step++) {
          error = std::max(error, std::abs(carriers[supports[side]].foot(spring->Value((step + 0.5) / steps)).height));
          // Around too tight a bend, a contact runs backward.
          require(gp_Vec(contacts[step], contacts[step + 1]).Dot(gp_Vec(span.sections[step].corner, span.sections[step + 1].corner)) > 0, DOES_NOT_FIT);
        }
      }
      if (error < EXACT) break;
    }
    for (double share : {0.02, 0.25, 0.5, 0.75, 0.98}) {
      CrossSection section = section_at(std::max(from, 0.0) + (std::min(to, length) - std::max(from, 0.0)) * share, supports);
      span.covered.push_back(section.corner);
      for (int side : {0, 1}) {
        gp_Pnt point = carriers[supports[side]].foot(section.contacts[side].XYZ() * 0.7 + section.corner.XYZ() * 0.3).point;
        if (is_on(supports[side], point)) span.covered.push_back(point);
      }
    }
    return span;
  }

  const Neighborhood &around;
  TopoDS_Edge edge;
  Pair flanks;
  // The side of the faces that the ball is on: 1 outside, and -1 in the material.
  double depth;
  BlendSize size;
  double length;
  std::array<double, 2> range;
  Handle(Geom_Curve) guide;
  Carriers carriers;
  std::array<TopTools_IndexedMapOfShape, 2> candidates;
  Handle(IntTools_Context) context = new IntTools_Context;
};

// Whether a flank is on the left of an edge as it is oriented, seen from outside.
bool is_on_left(const TopoDS_Edge &edge, const Crease &crease, int side) {
  bool is_left_of_curve = crease.flanks[side].normal.Crossed(crease.tangent).Dot(crease.flanks[side].inward) > 0;
  return is_left_of_curve == (edge.Orientation() == TopAbs_FORWARD);
}

}  // namespace

std::vector<Span> marched(const Neighborhood &around, const Run &run, const Crease &first, const BlendSize &size, std::array<double, 2> overruns) {
  std::vector<Span> spans;
  for (size_t at = 0; at < run.size(); at++) {
    Crease crease = around.crease(run[at], 0.5).value();
    int side = is_on_left(run[at], crease, 0) != is_on_left(run[0], first, 0);
    Pair flanks{crease.flanks[side].face, crease.flanks[1 - side].face};
    Marcher(around, run[at], flanks, first.is_convex(), size, {at == 0 ? overruns[0] : 0, at + 1 == run.size() ? overruns[1] : 0}).add_spans(spans);
  }
  return spans;
}

std::array<double, 2> full_round_radii(const Shape &shape, uint32_t index, rust::Slice<const uint32_t> opposite) {
  Neighborhood around(shape);
  TopoDS_Edge edge = TopoDS::Edge(shape.at({Dimension::Edge, index}).Oriented(TopAbs_FORWARD));
  std::optional<Crease> crease = around.crease(edge, 0.5);
  require(crease.has_value(), DOES_NOT_FIT);
  Pair flanks{crease->flanks[0].face, crease->flanks[1].face};
  Marcher marcher(around, edge, flanks, crease->is_convex(), {0, {}, 0, faces_at(shape, opposite)}, {0, 0});
  std::array<double, 2> radii{INFINITY, 0};
  for (double share : {0.05, 0.3, 0.6, 0.95}) {
    double radius = marcher.section_at(share * length_of(edge), flanks).radius;
    radii = {std::min(radii[0], radius), std::max(radii[1], radius)};
  }
  return radii;
}

}  // namespace keryx

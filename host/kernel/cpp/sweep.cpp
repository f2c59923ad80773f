// Faces and solids from a profile.
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakePolygon.hxx>
#include <BRepPrimAPI_MakePrism.hxx>
#include <BRepPrimAPI_MakeRevol.hxx>
#include <Precision.hxx>

#include "region.h"

namespace keryx {

static void add_roles(Outcome &outcome, const TopoDS_Shape &faces, const std::string &name) {
  for (TopExp_Explorer face(faces, TopAbs_FACE); face.More(); face.Next()) add_role(outcome, face.Current(), name);
}

Triple profile_normal(const Shape &profile) {
  if (!profile.region_normal) profile.region_normal = triple(Region(profile).plane.Axis().Direction().XYZ());
  return *profile.region_normal;
}

Outcome fill(const Shape &profile) {
  Region region(profile);
  Outcome outcome = outcome_of(region.whole);
  add_descents(outcome, {&region.copy}, BRepTools_History());
  add_roles(outcome, region.whole, "face");
  return outcome;
}

template <typename Sweep>
static Outcome swept(const Region &region, Sweep &sweep, bool is_prism) {
  require(sweep.IsDone(), "the profile cannot be swept this way");
  Outcome outcome = outcome_of(sweep.Shape());
  // A prism is as valid as its base, which is much quicker to examine.
  if (is_prism) outcome.shape->valid = is_valid(Shape(region.whole));
  check_solid(*outcome.shape);
  add_descents(outcome, {&region.copy}, BRepTools_History(list_of(region.whole), sweep));
  add_roles(outcome, sweep.FirstShape(), "start");
  add_roles(outcome, sweep.LastShape(), "end");
  return outcome;
}

Outcome extrude(const Shape &profile, const Triple &travel) {
  Region region(profile);
  double height = xyz(travel).Dot(region.plane.Axis().Direction().XYZ());
  require(std::abs(height) > 10 * Precision::Confusion(), "the direction lies in the plane of the profile");
  BRepPrimAPI_MakePrism prism(region.whole, gp_Vec(xyz(travel)));
  return swept(region, prism, true);
}

// After a full turn the kernel's history leaves out the flat faces. Each still holds the edge that swept it.
static void add_flat_rings(Outcome &outcome, const Shape &profile) {
  std::vector<bool> is_known(faces(*outcome.shape).Extent()), has_face(edges(profile).Extent());
  for (const Descent &descent : outcome.descents)
    if (descent.from.dimension == Dimension::Edge && descent.to.dimension == Dimension::Face)
      is_known.at(descent.to.index) = has_face.at(descent.from.index) = true;
  for (const Role &role : outcome.roles) is_known.at(role.sub.index) = true;
  std::vector<Sub> rings;
  for (uint32_t f = 0; f < is_known.size(); f++)
    if (!is_known[f]) rings.push_back({Dimension::Face, f});
  for (uint32_t e = 0; e < has_face.size() && !rings.empty(); e++) {
    if (has_face[e]) continue;
    Sub edge{Dimension::Edge, e};
    double gap;
    size_t ring = nearest(*outcome.shape, {rings.data(), rings.size()}, geometry(profile, edge).extent.centroid, gap);
    if (gap < 1e-6) outcome.descents.push_back({0, edge, rings[ring], true});
  }
}

Outcome revolve(const Shape &profile, const Triple &through, const Triple &axis, double radians) {
  Region region(profile);
  gp_Ax1 line(xyz(through), xyz(axis));
  const gp_Dir &normal = region.plane.Axis().Direction();
  require(normal.IsNormal(line.Direction(), 1e-7) && region.plane.Distance(line.Location()) < 1e-6,
          "the axis does not lie in the plane of the profile");
  gp_XYZ across = normal.Crossed(line.Direction()).XYZ();
  rust::Vec<double> span = solid_spans(Shape(BRepPrimAPI_MakePrism(Region(profile).whole, gp_Vec(normal)).Shape()), triple(across));
  double level = across.Dot(xyz(through));
  auto [least, most] = std::minmax_element(span.begin(), span.end());
  require(*least > level - 1e-6 || *most < level + 1e-6, "the axis passes through the profile");
  BRepPrimAPI_MakeRevol revolution(region.whole, line, radians);
  Outcome outcome = swept(region, revolution, false);
  add_flat_rings(outcome, region.copy);
  return outcome;
}

Outcome revolve_curve(const Shape &curve, const Triple &through, const Triple &axis, double radians) {
  Shape copy = curve.copy();
  BRepPrimAPI_MakeRevol revolution(copy.whole, gp_Ax1(xyz(through), xyz(axis)), radians);
  Outcome outcome = grown(assembled(all_of(revolution.Shape(), TopAbs_FACE)), copy, revolution);
  require(!faces(*outcome.shape).IsEmpty(), "the profile cannot be swept this way");
  check_sound(*outcome.shape);
  check_no_crossing(*outcome.shape, all_of(outcome.shape->whole, TopAbs_FACE));
  add_flat_rings(outcome, copy);
  return outcome;
}

Outcome make_turned(const Triple &base, const Triple &axis, rust::Slice<const double> outline) {
  gp_Ax2 place = frame(base, axis);
  std::vector<gp_Pnt> corners;
  BRepBuilderAPI_MakePolygon polygon;
  for (size_t i = 0; i + 1 < outline.size(); i += 2)
    polygon.Add(corners.emplace_back(xyz(base) + place.XDirection().XYZ() * outline[i] + xyz(axis) * outline[i + 1]));
  polygon.Close();
  Outcome outcome = outcome_of(BRepPrimAPI_MakeRevol(BRepBuilderAPI_MakeFace(polygon.Wire(), true).Face(), place.Axis()).Shape());
  check_solid(*outcome.shape);
  std::vector<Sub> all;
  for (int f = 0; f < faces(*outcome.shape).Extent(); f++) all.push_back({Dimension::Face, uint32_t(f)});
  for (size_t i = 1; i < corners.size(); i++) {
    double gap;
    size_t found = nearest(*outcome.shape, {all.data(), all.size()}, triple((corners[i - 1].XYZ() + corners[i].XYZ()) / 2), gap);
    outcome.roles.push_back({all[found], ""});
  }
  return outcome;
}

}  // namespace keryx

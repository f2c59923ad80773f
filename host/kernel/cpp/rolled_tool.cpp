// A tool around a marched blend. Its other faces leave the body's squarely at the spring curves, and so meet them nowhere
// else: two risers, and a roof over the edge.
#include <BRepBuilderAPI_MakeEdge.hxx>
#include <BRepBuilderAPI_MakeFace.hxx>
#include <BRepBuilderAPI_MakeWire.hxx>
#include <Geom_BSplineSurface.hxx>

#include "blend_march.h"
#include "blend_tool.h"
#include "splines.h"

namespace keryx {

namespace {

// How far the roof clears the faces, as a share of the blend's width.
const double CLEARANCE = 0.1;

// A curve along the span, through points with weights.
struct Rail {
  Points points;
  std::vector<double> weights;

  void add(const gp_Pnt &point, double weight = 1) { points.push_back(point.XYZ() * weight), weights.push_back(weight); }
};

// Each section is the rational Bezier curve of one point from each rail.
Handle(Geom_BSplineSurface) surface_across(const std::vector<Rail> &rails) {
  std::vector<double> shares;
  for (size_t at = 0; at < rails[0].points.size(); at++) shares.push_back(double(at) / double(rails[0].points.size() - 1));
  Handle(Geom_BSplineCurve) first = interpolated(shares, rails[0].points);
  int count = int(rails.size());
  NCollection_Array2<gp_Pnt> poles(1, count, 1, first->NbPoles());
  NCollection_Array2<double> weights(1, count, 1, first->NbPoles());
  for (int rail = 0; rail < count; rail++) {
    Points denominators;
    for (double weight : rails[rail].weights) denominators.emplace_back(weight, 0, 0);
    Handle(Geom_BSplineCurve) above = interpolated(shares, rails[rail].points), below = interpolated(shares, denominators);
    for (int at = 1; at <= first->NbPoles(); at++) {
      weights(rail + 1, at) = below->Pole(at).X();
      poles(rail + 1, at) = above->Pole(at).XYZ() / below->Pole(at).X();
    }
  }
  NCollection_Array1<double> knots(1, 2);
  NCollection_Array1<int> multiplicities(1, 2);
  knots(1) = 0, knots(2) = 1, multiplicities.Init(count);
  return new Geom_BSplineSurface(poles, weights, knots, first->Knots(), multiplicities, first->Multiplicities(), count - 1, first->Degree());
}

// Where the tangents at the two contacts meet, once each is lifted by a height.
gp_Pnt apex_of(const CrossSection &section, double height) {
  const auto &[first, second] = section.risers;
  gp_Pnt start = section.contacts[0].Translated(first * height), end = section.contacts[1].Translated(second * height);
  gp_Vec toward = second - first * first.Dot(second);
  require(toward.SquareMagnitude() > 1e-8, DOES_NOT_FIT);
  return start.Translated(toward * (gp_Vec(start, end).Dot(second) / toward.Dot(second)));
}

// The blend first, and then the others in order around the section.
std::vector<Handle(Geom_BSplineSurface)> surfaces_of(const Span &span, double height) {
  bool is_round = span.sections[0].radius > 0;
  Rail crest, apex;
  std::array<Rail, 2> springs, eaves;
  for (const CrossSection &section : span.sections) {
    const auto &[first, second] = section.risers;
    if (is_round) crest.add(apex_of(section, 0), std::cos(first.Angle(second) / 2));
    apex.add(is_round ? apex_of(section, height) : section.corner.Translated((first + second) * (height / (1 + first.Dot(second)))));
    for (int side : {0, 1}) {
      springs[side].add(section.contacts[side]);
      eaves[side].add(section.contacts[side].Translated(section.risers[side] * height));
    }
  }
  return {is_round ? surface_across({springs[0], crest, springs[1]}) : surface_across({springs[0], springs[1]}), surface_across({springs[1], eaves[1]}),
          surface_across({eaves[1], apex}), surface_across({apex, eaves[0]}), surface_across({eaves[0], springs[0]})};
}

TopoDS_Shape cap_of(const std::vector<Handle(Geom_BSplineSurface)> &surfaces, int end) {
  BRepBuilderAPI_MakeWire outline;
  for (const Handle(Geom_BSplineSurface) &surface : surfaces) outline.Add(BRepBuilderAPI_MakeEdge(surface->VIso(end)));
  BRepBuilderAPI_MakeFace cap(outline.Wire(), true);
  require(cap.IsDone(), DOES_NOT_FIT);
  return cap.Face();
}

// A curved face needs a higher roof.
double roof_height(const std::vector<Span> &spans) {
  double width = 0, rise = 0;
  for (const Span &span : spans)
    for (const CrossSection &section : span.sections) {
      width = std::max(width, section.contacts[0].Distance(section.contacts[1]));
      for (int side : {0, 1}) rise = std::max(rise, std::abs(gp_Vec(section.contacts[side], section.corner).Dot(section.risers[side])));
    }
  return rise + CLEARANCE * width;
}

// Imported faces are tangent only roughly, so two spans may not quite meet. Both then take the section of one.
void close_gaps(std::vector<Span> &spans, bool is_closed) {
  for (size_t at = !is_closed; at < spans.size(); at++) {
    CrossSection &before = spans[(at + spans.size() - 1) % spans.size()].sections.back(), &after = spans[at].sections.front();
    double width = before.contacts[0].Distance(before.contacts[1]);
    for (int side : {0, 1}) require(before.contacts[side].Distance(after.contacts[side]) < 0.02 * width, DOES_NOT_FIT);
    after = before;
  }
}

}  // namespace

BlendTool rolled_tool(const Neighborhood &around, const Run &run, const Crease &first, const BlendSize &size, Overruns overruns) {
  std::array<TopoDS_Vertex, 2> ends{TopExp::FirstVertex(run.front(), true), TopExp::LastVertex(run.back(), true)};
  bool is_closed = is_smooth_loop(around, run);
  std::vector<Span> spans = marched(around, run, first, size, {overruns[0] ? 2 * size.reach() : 0, overruns[1] ? 2 * size.reach() : 0});
  close_gaps(spans, is_closed);
  double height = roof_height(spans);
  BlendTool tool;
  Faces loose;
  for (size_t at = 0; at < spans.size(); at++) {
    std::vector<Handle(Geom_BSplineSurface)> surfaces = surfaces_of(spans[at], height);
    for (const Handle(Geom_BSplineSurface) &surface : surfaces) loose.push_back(BRepBuilderAPI_MakeFace(surface, 1e-7));
    tool.meanings.emplace_back(loose[loose.size() - surfaces.size()], spans[at].edge);
    for (int end : {0, 1}) {
      if (is_closed || at != end * (spans.size() - 1)) continue;
      loose.push_back(cap_of(surfaces, end));
      if (!overruns[end]) tool.meanings.emplace_back(loose.back(), ends[end]);
    }
    tool.supports.insert(tool.supports.end(), spans[at].supports.begin(), spans[at].supports.end());
    tool.covered.insert(tool.covered.end(), spans[at].covered.begin(), spans[at].covered.end());
  }
  BRepTools_History sewing;
  tool.solid = sewn(compound_of(loose), 1e-6, sewing);
  require(tool.solid.ShapeType() == TopAbs_SOLID, DOES_NOT_FIT);
  for (auto &[face, source] : tool.meanings)
    if (!sewing.Modified(face).IsEmpty()) face = sewing.Modified(face).First();
  return tool;
}

}  // namespace keryx

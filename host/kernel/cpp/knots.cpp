#include "knots.h"

#include <Geom2d_BSplineCurve.hxx>
#include <Geom2d_Conic.hxx>
#include <Geom2d_OffsetCurve.hxx>
#include <Geom2d_TrimmedCurve.hxx>
#include <Geom_BSplineCurve.hxx>
#include <Geom_BSplineSurface.hxx>
#include <Geom_Conic.hxx>
#include <Geom_OffsetCurve.hxx>
#include <Geom_OffsetSurface.hxx>
#include <Geom_RectangularTrimmedSurface.hxx>
#include <Geom_SurfaceOfLinearExtrusion.hxx>
#include <Geom_SurfaceOfRevolution.hxx>
#include <Geom_TrimmedCurve.hxx>
#include <algorithm>
#include <cmath>

namespace keryx {

// A range of more periods than this is taken to be damaged.
static const double MOST_PERIODS = 1e4;

template <typename Knot>
static Breaks at_knots(int count, Knot knot, bool is_periodic, double first, double last) {
  double period = knot(count) - knot(1), margin = 1e-9 * (last - first);
  double first_turn = is_periodic ? std::floor((first - knot(1)) / period) : 0;
  double last_turn = is_periodic ? std::min(std::floor((last - knot(1)) / period), first_turn + MOST_PERIODS) : 0;
  Breaks breaks{first};
  for (int turn = 0; turn <= last_turn - first_turn; turn++)
    for (int index = 1; index <= count; index++) {
      double at = knot(index) + (first_turn + turn) * period;
      if (at > breaks.back() + margin && at < last - margin) breaks.push_back(at);
    }
  breaks.push_back(last);
  return breaks;
}

// An angle is divided too, so that no piece comes back on itself.
static Breaks at_quarter_turns(double first, double last) {
  int count = int(std::clamp(std::ceil((last - first) / M_PI_2 - 1e-6), 1.0, 4 * MOST_PERIODS));
  Breaks breaks;
  for (int index = 0; index <= count; index++) breaks.push_back(first + (last - first) * index / count);
  return breaks;
}

template <typename Trimmed, typename Offset, typename Spline, typename Conic, typename Curve>
static Breaks curve_breaks(const Curve &curve, double first, double last) {
  if (auto trimmed = opencascade::handle<Trimmed>::DownCast(curve)) return breaks_of(trimmed->BasisCurve(), first, last);
  if (auto offset = opencascade::handle<Offset>::DownCast(curve)) return breaks_of(offset->BasisCurve(), first, last);
  if (auto spline = opencascade::handle<Spline>::DownCast(curve))
    return at_knots(spline->NbKnots(), [&](int index) { return spline->Knot(index); }, spline->IsPeriodic(), first, last);
  if (opencascade::handle<Conic>::DownCast(curve) && curve->IsPeriodic()) return at_quarter_turns(first, last);
  return {first, last};
}

Breaks breaks_of(const Handle(Geom2d_Curve) &curve, double first, double last) {
  return curve_breaks<Geom2d_TrimmedCurve, Geom2d_OffsetCurve, Geom2d_BSplineCurve, Geom2d_Conic>(curve, first, last);
}

Breaks breaks_of(const Handle(Geom_Curve) &curve, double first, double last) {
  return curve_breaks<Geom_TrimmedCurve, Geom_OffsetCurve, Geom_BSplineCurve, Geom_Conic>(curve, first, last);
}

Breaks breaks_of(const Handle(Geom_Surface) &surface, int axis, double first, double last) {
  if (auto trimmed = Handle(Geom_RectangularTrimmedSurface)::DownCast(surface)) return breaks_of(trimmed->BasisSurface(), axis, first, last);
  if (auto offset = Handle(Geom_OffsetSurface)::DownCast(surface)) return breaks_of(offset->BasisSurface(), axis, first, last);
  if (auto extruded = Handle(Geom_SurfaceOfLinearExtrusion)::DownCast(surface); extruded && axis == 0) return breaks_of(extruded->BasisCurve(), first, last);
  if (auto revolved = Handle(Geom_SurfaceOfRevolution)::DownCast(surface); revolved && axis == 1) return breaks_of(revolved->BasisCurve(), first, last);
  bool is_periodic = axis == 0 ? surface->IsUPeriodic() : surface->IsVPeriodic();
  if (auto spline = Handle(Geom_BSplineSurface)::DownCast(surface)) {
    auto knot = [&](int index) { return axis == 0 ? spline->UKnot(index) : spline->VKnot(index); };
    return at_knots(axis == 0 ? spline->NbUKnots() : spline->NbVKnots(), knot, is_periodic, first, last);
  }
  return is_periodic ? at_quarter_turns(first, last) : Breaks{first, last};
}

}  // namespace keryx

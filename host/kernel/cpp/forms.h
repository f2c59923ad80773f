// What recognition and direct editing share.
#pragma once

#include <BRepGProp_Face.hxx>

#include "carrier.h"

namespace keryx {

// About where a point of a face goes.
using Motion = std::function<gp_Pnt(const Spot &)>;

// From the parameters of a face's stored surface to those of a carrier.
class ParameterMap {
 public:
  // Unless the carrier's parameters differ, it changes nothing.
  ParameterMap(const TopoDS_Face &face, const Carrier &carrier, bool differs, Motion motion = {});
  gp_Pnt2d operator()(const gp_Pnt2d &uv) const;

 private:
  gp_Pnt moved(const gp_Pnt2d &uv) const;

  Carrier carrier;
  Motion motion;
  std::optional<BRepGProp_Face> stored;
  gp_Pnt2d from, to;
};

// Whether two faces whose normals differ by an angle are meant to be tangent. Splines are so only roughly.
bool is_smooth(double angle, const TopoDS_Face &first, const TopoDS_Face &second);

}  // namespace keryx

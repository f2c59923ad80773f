// Area, volume, centroid and inertia of trimmed faces.
#pragma once

#include <TopoDS_Face.hxx>
#include <gp_Mat.hxx>
#include <gp_XYZ.hxx>

namespace keryx {

enum class Measure {
  Area,
  // Of the cone between a face and a point. Over a closed skin these add up to what it encloses, wherever the point is.
  Volume,
};

// The relative errors are at most about 1e-6 and 1e-10.
enum class Accuracy { Rough, Fine };

// The integrals of 1, of the arm r from some point, and of r r^T.
struct Moments {
  double mass = 0;
  gp_XYZ first;
  gp_Mat second;

  void add(const Moments &other, double weight = 1);
  // The inertia tensor about the centroid.
  gp_Mat inertia() const;
};

Moments face_moments(const TopoDS_Face &face, const gp_XYZ &about, Measure measure, Accuracy accuracy);

}  // namespace keryx

// One Gauss-Newton step for a point.
#pragma once

#include <gp_Mat.hxx>
#include <gp_Vec.hxx>

namespace keryx {

class PointStep {
 public:
  // Asks that the step go `amount` along a direction.
  void along(const gp_Vec &direction, double amount, double weight = 1) {
    gp_XYZ row = direction.XYZ() * weight;
    left += gp_Mat(row * row.X(), row * row.Y(), row * row.Z());
    right += row * (amount * weight);
  }

  // Asks that it be `offset`, apart from what it does along a tangent, which may be zero.
  void toward(const gp_Vec &offset, const gp_Vec &tangent, double weight) {
    gp_Vec unit = tangent.Magnitude() > 1e-30 ? tangent.Normalized() : gp_Vec();
    for (gp_Vec axis : {gp_Vec(1, 0, 0), gp_Vec(0, 1, 0), gp_Vec(0, 0, 1)}) {
      gp_Vec across = axis - unit * unit.Dot(axis);
      along(across, across.Dot(offset), weight);
    }
  }

  // The shortest that does best, by Cholesky's method. The damping stands in for the equations that are missing.
  gp_Vec solve() const {
    const double DAMPING = 1e-10;
    double a = left(1, 1) + DAMPING, b = left(2, 1) / a, c = left(3, 1) / a;
    double d = left(2, 2) + DAMPING - b * b * a, e = (left(3, 2) - b * c * a) / d, f = left(3, 3) + DAMPING - c * c * a - e * e * d;
    double first = right.X(), second = right.Y() - b * first, third = right.Z() - c * first - e * second;
    double z = third / f, y = second / d - e * z;
    return {first / a - b * y - c * z, y, z};
  }

 private:
  gp_Mat left{0, 0, 0, 0, 0, 0, 0, 0, 0};
  gp_XYZ right;
};

// Steps until it stands still. The caller judges whether the equations hold there.
template <typename Equations>
gp_Pnt settled(gp_Pnt point, Equations equations) {
  for (int round = 0; round < 50; round++) {
    PointStep step;
    equations(point, step);
    gp_Vec move = step.solve();
    if (!(move.Magnitude() < 1e7)) break;
    point.Translate(move);
    if (move.Magnitude() < 1e-10) break;
  }
  return point;
}

}  // namespace keryx

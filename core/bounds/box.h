#pragma once

#include "raphson/core/linalg/vector.h"
#include "raphson/core/options.h"

namespace raphson {

// One flag for each variable. An empty mask has none set.
using Mask = Eigen::Array<bool, Eigen::Dynamic, 1>;

// v with zeros where the mask is set.
inline Vector Without(const Mask& mask, Vector v) {
  for (Index i = 0; i < mask.size(); ++i) v[i] = mask[i] ? 0 : v[i];
  return v;
}

// The bounds on the variables. Without any, every operation is free.
class Box {
 public:
  Box(const Bounds& bounds, Index n);

  bool is_bounded() const { return lower_.size() > 0; }

  // The nearest point inside.
  Vector Project(Vector x) const;

  // The step, cut off in each variable where it meets a bound.
  Vector Clip(const Vector& x, Vector step) const;

  // x + step. A variable that reaches its bound lands on it exactly, whatever the rounding.
  Vector Move(const Vector& x, const Vector& step) const;

  // The variables that the step takes to a bound, or pushes against one.
  Mask Reached(const Vector& x, const Vector& step) const;

  // The variables on a bound that descent would push through it, and those with equal bounds.
  Mask Binding(const Vector& x, const Vector& gradient) const;

  // The norm of the gradient in the other variables.
  double ProjectedNorm(const Vector& x, const Vector& gradient) const {
    return is_bounded() ? Norm(Without(Binding(x, gradient), gradient)) : Norm(gradient);
  }

  // x with the variables that are on a bound moved a little way off it.
  Vector JustInside(const Vector& x) const;

  Mask OnBound(const Vector& x) const;

  // How far variable i may go up (sign > 0) or down from this value.
  double Room(Index i, double value, double sign) const;

  // The move, turned round in each variable that has more room the other way, then clipped.
  Vector Turn(const Vector& x, Vector move) const;

  // change(x + move), for a `change` that is about linear and zero at x. Variables that lack the
  // room go the other way, in a second call.
  template <typename Change>
  Vector Difference(const Vector& x, const Vector& move, const Change& change) const {
    const Mask blocked = Reached(x, move);
    if (!blocked.any()) return change(Project(x + move));
    const Vector ahead = Without(blocked, move);
    const Vector backward = change(Project(x - (move - ahead)));
    return ahead.isZero(0) ? Vector(-backward) : Vector(change(Project(x + ahead)) - backward);
  }

 private:
  Eigen::ArrayXd lower_;
  Eigen::ArrayXd upper_;
};

}  // namespace raphson

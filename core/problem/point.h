#pragma once

#include <memory>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/matrix.h"

namespace raphson {

// What a point has if there are general constraints. The Lagrangian is f + y'c + z'x.
struct ConstraintValues {
  Vector c;
  std::shared_ptr<const Matrix> jacobian;  // Null until it is known.
  Vector y;                                // The multipliers are empty if there is no estimate.
  Vector z;
  bool is_least_violation = false;  // Whether x is known to be a local minimum of the violation.
};

// A point, with the problem's values there.
struct Point {
  Vector x;

  // The merit function: the objective, or ||F|| for residuals. It is +inf where the problem is
  // undefined or not finite, so that comparing values rejects the point.
  double f = kInfinity;

  Vector g;          // The gradient of an objective; empty for residuals.
  Vector residuals;  // F; empty for an objective.
  ConstraintValues constraints;

  bool is_defined() const { return f < kInfinity; }
  bool has_multipliers() const { return constraints.z.size() > 0; }
};

// A change in f that is no larger than this may be rounding alone.
inline double RoundingOf(double f) { return 20 * kEpsilon * std::abs(f); }

// f(from) - f(to) by the trapezoidal rule on the gradients. It is exact for a quadratic, and keeps
// its digits when those of f have run out.
inline double ReductionFromSlopes(const Point& from, const Point& to) {
  return -(from.g + to.g).dot(to.x - from.x) / 2;
}

}  // namespace raphson

#pragma once

#include "raphson/core/linalg/vector.h"

namespace raphson {

// A place with the value and gradient there. Where either is undefined or not finite, f is +inf,
// so that comparing values rejects the point.
struct Point {
  Vector x;
  double f = kInfinity;
  Vector g;

  bool is_defined() const { return f < kInfinity; }
};

// A change in f that is no larger than this may be rounding alone.
inline double RoundingOf(double f) { return 20 * kEpsilon * std::abs(f); }

// The fall in f between two points by the trapezoidal rule on the gradients. It is exact for a
// quadratic, and keeps its digits when those of f have run out.
inline double DecreaseFromSlopes(const Point& from, const Point& to) {
  return -(from.g + to.g).dot(to.x - from.x) / 2;
}

}  // namespace raphson

#pragma once

#include "raphson/core/linalg/general.h"
#include "raphson/core/problem/point.h"

namespace raphson {

// g + J'y: the gradient of f + y'c, at a point that has its first derivatives.
inline Vector WeightedGradient(const Point& point, const Vector& y) {
  return point.g + ApplyTransposed(*point.constraints.jacobian, y);
}

}  // namespace raphson

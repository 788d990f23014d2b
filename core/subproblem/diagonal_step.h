#pragma once

#include "raphson/core/linalg/vector.h"

namespace raphson {

// A solution of (H + multiplier I) step = -g, in the weights of whoever gives it.
struct RegularizedStep {
  Vector step;
  double multiplier = 0;
};

// Minimizes slopes.y + y.diag(curvatures).y / 2 over ||y|| <= radius, to 0.1% of the radius.
// Curvatures may have any sign and order. Where slope and curvature are both zero, y is too.
RegularizedStep SolveDiagonalTrustRegion(const Vector& curvatures, const Vector& slopes,
                                         double radius);

}  // namespace raphson

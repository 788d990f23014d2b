#include "raphson/core/subproblem/diagonal_step.h"

#include <algorithm>

namespace raphson {

RegularizedStep SolveDiagonalTrustRegion(const Vector& curvatures, const Vector& slopes,
                                         double radius) {
  constexpr int kMaxNewtonSteps = 60;
  constexpr double kRadiusTolerance = 1e-3;
  if (curvatures.size() == 0) return {};

  // Work on the unit ball, with the multiplier written as floor + excess.
  Eigen::Index lowest = 0;
  const double floor = std::max(0.0, -curvatures.minCoeff(&lowest));
  const Eigen::ArrayXd lifted = curvatures.array() + floor;
  const Eigen::ArrayXd pull = -slopes.array() / radius;
  const auto divide = [&](const Eigen::ArrayXd& numerator, double excess) -> Eigen::ArrayXd {
    return (numerator != 0).select(numerator / (lifted + excess), 0);
  };

  // No component may leave the ball, which bounds the excess from below.
  double excess = std::max(0.0, (pull.abs() - lifted).maxCoeff());
  Vector y = divide(pull, excess);
  if (excess == 0 && y.norm() <= 1) {
    // The "hard case": with no slope along the negative curvature, fill up the ball along it.
    if (floor > 0) y[lowest] = std::sqrt(1 - y.squaredNorm());
    return {.step = radius * y, .multiplier = floor};
  }

  // Newton's method on 1/||y|| = 1, which converges from below (More and Sorensen, 1983).
  for (int k = 0; k < kMaxNewtonSteps && y.norm() > 1 + kRadiusTolerance; ++k) {
    excess += (y.norm() - 1) * y.squaredNorm() / divide(y.array().square(), excess).sum();
    y = divide(pull, excess);
  }
  return {.step = radius * y, .multiplier = floor + excess};
}

}  // namespace raphson

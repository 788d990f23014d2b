#include "raphson/core/subproblem/diagonal_step.h"

#include <gtest/gtest.h>

#include "support/dense.h"

namespace raphson::test {
namespace {

// These conditions characterize the global minimizer on a ball.
TEST(DiagonalTrustRegion, MeetsTheOptimalityConditionsOnRandomModels) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 500; ++trial) {
    const Vector curvatures = RandomVector(5, random).array() + (trial % 2);
    Vector slopes = RandomVector(5, random);
    Index lowest = 0;
    curvatures.minCoeff(&lowest);
    if (trial % 3 == 0) slopes[lowest] = 0;  // The hard case.
    const double radius = std::pow(10, 3 * RandomVector(1, random)[0]);

    const auto [step, multiplier] = SolveDiagonalTrustRegion(curvatures, slopes, radius);
    EXPECT_GE(multiplier, std::max(0.0, -curvatures[lowest]));
    EXPECT_LT((curvatures.cwiseProduct(step) + multiplier * step + slopes).norm(), 1e-9);
    EXPECT_LE(step.norm(), 1.001 * radius);
    EXPECT_TRUE(multiplier == 0 || step.norm() >= 0.999 * radius);
  }
}

}  // namespace
}  // namespace raphson::test

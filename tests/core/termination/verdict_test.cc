#include "raphson/core/termination/verdict.h"

#include "support/matchers.h"

namespace raphson::test {
namespace {

Status StatusOf(const Evidence& evidence, std::optional<double> gtol = {}) {
  return Verdict(evidence, {.gtol = gtol}).value_or(Ending{}).status;
}

constexpr Status kGoOn = Status::kUnspecified;

TEST(Verdict, NoEvidenceIsNoSuccess) {
  EXPECT_EQ(StatusOf({}), kGoOn);
  EXPECT_EQ(StatusOf({}, 1e300), kGoOn);
}

TEST(Verdict, ASmallGradientCountsOnlyAgainstGtol) {
  const Evidence evidence{.gradient_norm = 1e-20, .relative_step = 1};
  EXPECT_EQ(StatusOf(evidence), kGoOn);
  EXPECT_EQ(StatusOf(evidence, 1e-20), Status::kConverged);
  EXPECT_EQ(StatusOf(evidence, 1e-21), kGoOn);
}

TEST(Verdict, AWayDownOverridesEveryTolerance) {
  Evidence evidence{.gradient_norm = 0, .relative_step = 0, .has_way_down = true};
  EXPECT_EQ(StatusOf(evidence), kGoOn);
  EXPECT_EQ(StatusOf(evidence, 1), kGoOn);
  evidence.method_is_stuck = true;
  EXPECT_EQ(StatusOf(evidence), Status::kStalled);
}

TEST(Verdict, TheLooserToleranceNeedsProgressToHaveEnded) {
  Evidence evidence{.gradient_norm = 1e-9, .relative_step = 1e-8, .relative_floor_step = 1e-8};
  EXPECT_EQ(StatusOf(evidence), kGoOn);
  evidence.idle_iterations = kIdleAtFloor;
  EXPECT_EQ(StatusOf(evidence), Status::kConverged);
  EXPECT_EQ(StatusOf(evidence, 1e-12), Status::kPrecisionLimit);
}

TEST(Verdict, AHiddenSlopeIsFollowedForAsLongAsThatHelps) {
  Evidence evidence{.relative_step = 0, .has_hidden_slope = true};
  EXPECT_EQ(StatusOf(evidence), kGoOn);
  evidence.method_is_stuck = true;
  EXPECT_EQ(StatusOf(evidence), Status::kPrecisionLimit);
}

TEST(Verdict, ACollapsedStepIsNotConvergence) {
  EXPECT_EQ(StatusOf({.gradient_norm = 1, .relative_floor_step = 0.1, .method_is_stuck = true}),
            Status::kStalled);
  EXPECT_EQ(StatusOf({.gradient_norm = 1, .relative_floor_step = 1e-4, .method_is_stuck = true}),
            Status::kPrecisionLimit);
}

}  // namespace
}  // namespace raphson::test

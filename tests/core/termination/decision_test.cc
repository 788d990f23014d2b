#include "raphson/core/termination/decision.h"

#include "support/matchers.h"

namespace raphson::test {
namespace {

constexpr Status kGoOn = Status::kUnspecified;

Status StatusOf(const Findings& findings, const Criteria& criteria = {}) {
  const Decision decision = Decide(findings, criteria);
  EXPECT_FALSE(std::holds_alternative<Restart>(decision));
  return std::holds_alternative<Stop>(decision) ? std::get<Stop>(decision).status : kGoOn;
}

TEST(Decision, NoFindingsAreNoSuccess) {
  for (const Goal goal : {Goal::kMinimum, Goal::kRoot, Goal::kLeastSquares}) {
    EXPECT_EQ(StatusOf({}, {.goal = goal}), kGoOn);
    EXPECT_EQ(StatusOf({}, {.goal = goal, .gtol = 1e300}), kGoOn);
  }
}

TEST(Decision, ASmallGradientCountsOnlyAgainstGtol) {
  const Findings findings{.stationarity = {.norm = 1e-20, .strict = 1}};
  EXPECT_EQ(StatusOf(findings), kGoOn);
  EXPECT_EQ(StatusOf(findings, {.gtol = 1e-20}), Status::kConverged);
  EXPECT_EQ(StatusOf(findings, {.gtol = 1e-21}), kGoOn);
}

TEST(Decision, GtolMustBeMetByMoreThanTheRounding) {
  Findings findings{.stationarity = {.norm = 0.95, .rounding = 0.1}};
  EXPECT_EQ(StatusOf(findings, {.gtol = 1.1}), Status::kConverged);
  EXPECT_EQ(StatusOf(findings, {.gtol = 1}), kGoOn);
  findings.step.is_stuck = true;
  EXPECT_EQ(StatusOf(findings, {.gtol = 1}), Status::kPrecisionLimit);
}

TEST(Decision, NegativeCurvatureOverridesEveryTolerance) {
  Findings findings{.stationarity = {.norm = 0, .strict = 0}, .curvature = Curvature::kIndefinite};
  EXPECT_EQ(StatusOf(findings), kGoOn);
  EXPECT_EQ(StatusOf(findings, {.gtol = 1}), kGoOn);
  EXPECT_EQ(StatusOf(findings, {.leaves_saddles = false}), Status::kSaddlePoint);
  findings.step.is_stuck = true;
  EXPECT_EQ(StatusOf(findings), Status::kStalled);
}

TEST(Decision, ALowerPointRestartsOnlyAMethodThatLeavesSaddles) {
  const Findings findings{.stationarity = {.strict = 0}, .lower_point = Point{.f = -3}};
  EXPECT_EQ(std::get<Restart>(Decide(findings, {})).point.f, -3);
  EXPECT_EQ(StatusOf(findings, {.leaves_saddles = false}), Status::kSaddlePoint);
}

TEST(Decision, ACrawlGoesOnOnlyFromAPointThatIsMuchLower) {
  Findings findings{.f = 100, .is_crawling = true, .lower_point = Point{.f = 99.9}};
  EXPECT_EQ(StatusOf(findings), Status::kStalled);
  findings.lower_point->f = 50;
  EXPECT_TRUE(std::holds_alternative<Restart>(Decide(findings, {})));
}

TEST(Decision, TheAcceptableToleranceNeedsProgressToHaveEnded) {
  Findings findings{.stationarity = {.norm = 1e-9, .strict = 1e-8, .acceptable = 1e-8}};
  EXPECT_EQ(StatusOf(findings), kGoOn);
  findings.stagnant_iterations = Tolerances().stagnation;
  EXPECT_EQ(StatusOf(findings), Status::kConverged);
  EXPECT_EQ(StatusOf(findings, {.gtol = 1e-12}), Status::kPrecisionLimit);
}

TEST(Decision, AHiddenSlopeIsFollowedForAsLongAsThatHelps) {
  Findings findings{.stationarity = {.strict = 0}, .has_hidden_slope = true};
  EXPECT_EQ(StatusOf(findings), kGoOn);
  findings.step.is_stuck = true;
  EXPECT_EQ(StatusOf(findings), Status::kPrecisionLimit);
}

TEST(Decision, ACollapsedStepIsNotConvergence) {
  Findings findings{.step = {.is_stuck = true}, .stationarity = {.norm = 1, .acceptable = 0.1}};
  EXPECT_EQ(StatusOf(findings), Status::kStalled);
  findings.is_reduction_below_noise = true;
  EXPECT_EQ(StatusOf(findings), Status::kPrecisionLimit);
  findings.is_reduction_below_noise = false;
  findings.stationarity.acceptable = 1e-4;
  EXPECT_EQ(StatusOf(findings), Status::kPrecisionLimit);
}

TEST(Decision, TheGoalSaysWhatAMinimumOfTheResidualMeans) {
  const Findings findings{.root = {.norm = 2}, .stationarity = {.norm = 0, .strict = 0}};
  EXPECT_EQ(StatusOf(findings, {.goal = Goal::kLeastSquares}), Status::kConverged);
  EXPECT_EQ(StatusOf(findings, {.goal = Goal::kRoot}), Status::kNoRoot);
  EXPECT_EQ(StatusOf(findings, {.goal = Goal::kRoot, .gtol = 1}), Status::kNoRoot);
  EXPECT_EQ(StatusOf(findings, {.goal = Goal::kRoot, .gtol = 2}), Status::kConverged);
}

TEST(Decision, AMethodsOwnStopGivesWayToWhatThePointIs) {
  Findings findings{.step = {.is_stuck = true, .stop_reason = "its rule"}};
  EXPECT_EQ(StatusOf(findings), Status::kMethodStop);
  findings.stationarity.strict = 0;
  EXPECT_EQ(StatusOf(findings), Status::kConverged);
}

}  // namespace
}  // namespace raphson::test

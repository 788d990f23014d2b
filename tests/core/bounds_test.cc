#include "raphson/core/derivatives/element_sum.h"
#include "raphson/core/errors.h"
#include "raphson/core/formula/problems.h"
#include "raphson/core/registry/registry.h"
#include "support/dense.h"
#include "support/limited.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using Names = std::vector<std::string>;
using testing::ElementsAre;

class Bounded : public testing::TestWithParam<Level> {
 protected:
  static Names Variables(std::size_t n) { return n == 1 ? Names{"x"} : Names{"x", "y"}; }

  static Result Minimum(const std::string& text, const std::vector<double>& x0,
                        const Bounds& bounds) {
    const auto whole = formula::MakeObjective(text, Variables(x0.size()));
    Limited objective(*whole, {.level = GetParam()}, bounds);
    return Minimize(objective, x0, {.bounds = bounds});
  }

  static Result Solution(decltype(FindRoot) solve, const Names& texts,
                         const std::vector<double>& x0, const Bounds& bounds) {
    const auto whole = formula::MakeResiduals(texts, Variables(x0.size()));
    LimitedResiduals residuals(
        *whole, {.level = GetParam() == Level::kValues ? Level::kValues : Level::kAll}, bounds);
    return solve(residuals, x0, {.bounds = bounds}, {});
  }
};

TEST_P(Bounded, LandsExactlyOnABoundAndSaysSo) {
  const Result result = Minimum("(x + 5)^2 + (y - 9)^2", {0.1, 0.3}, {{0, 0}, {1, 0.7}});
  EXPECT_THAT(result, ConvergesTo({0, 0.7}, 0));
  EXPECT_THAT(result.active_bounds, ElementsAre(-1, 1));
  EXPECT_EQ(result.gradient_norm, 0);
}

TEST_P(Bounded, FollowsAValleyToAFace) {
  const Result result = Minimum("(1 - x)^2 + 100*(y - x^2)^2", {-1.2, 1}, {{-2, -2}, {0.5, 2}});
  EXPECT_THAT(result, ConvergesTo({0.5, 0.25}, 1e-7));
  EXPECT_THAT(result.active_bounds, ElementsAre(1, 0));
}

TEST_P(Bounded, MovesAStartInsideAndHonoursAFixedVariable) {
  EXPECT_THAT(Minimum("exp(y) - x*y", {9, 9}, {{3, -5}, {3, 5}}),
              ConvergesTo({3, std::log(3)}, 1e-7));
}

TEST_P(Bounded, JudgesCurvatureOnWhatCanMove) {
  EXPECT_THAT(Minimum("(y - 1)^2 - x^2", {0.5, 0}, {{0, -5}, {2, 5}}), ConvergesTo({2, 1}, 1e-7));
  EXPECT_THAT(Minimum("-x^2", {0}, {{0}, {1}}), ConvergesTo({1}, 0));
  EXPECT_THAT(Minimum("-x^2", {0}, {{-1}, {0}}), ConvergesTo({-1}, 0));
  EXPECT_THAT(Minimum("x*y", {0, 0}, {{0, 0}, {1, 1}}), ConvergesTo({0, 0}, 0));
  EXPECT_THAT(Minimum("x*y", {0, 0}, {{0, -1}, {1, 0}}), ConvergesTo({1, -1}, 0));
}

TEST_P(Bounded, SolvesALinearFunctionOrSaysItIsUnbounded) {
  EXPECT_THAT(Minimum("x - 2*y", {0, 0}, {{-1e6, -3}, {1, 4}}), ConvergesTo({-1e6, 4}, 0));
  EXPECT_THAT(Minimum("x - 2*y", {0, 0}, {{-kInfinity, -3}, {1, 4}}), Ends(Status::kUnbounded));
}

TEST_P(Bounded, LeavesABoundThatItStartsOn) {
  EXPECT_THAT(Solution(LeastSquares, {"x - 4"}, {0}, {{0}, {kInfinity}}), ConvergesTo({4}));
  EXPECT_THAT(Solution(FindRoot, {"x^2 = 4"}, {0}, {{-9}, {0}}), ConvergesTo({-2}));
}

TEST_P(Bounded, ARootOutsideTheBoxIsNoRoot) {
  const Bounds box{{0, 0}, {1, 9}};
  EXPECT_THAT(Solution(FindRoot, {"x = 3", "y = 2*x"}, {0.5, 0.5}, box), Ends(Status::kNoRoot));
  EXPECT_THAT(Solution(LeastSquares, {"x = 3", "y = 2*x"}, {0.5, 0.5}, box), ConvergesTo({1, 2}));
  EXPECT_THAT(Solution(LeastSquares, {"x + 1"}, {0.5}, {{0}, {1}}), ConvergesTo({0}, 0));
}

INSTANTIATE_TEST_SUITE_P(Levels, Bounded,
                         testing::Values(Level::kAll, Level::kProducts, Level::kGradient,
                                         Level::kValues));

TEST(Bounds, RandomBoxesOnTheRegistryEndWhereTheProjectedGradientVanishes) {
  std::mt19937 random(1);
  for (const NamedProblem& problem : Registry()) {
    for (int trial = 0; trial < 4; ++trial) {
      const Index n = problem.sizes.Allows(36) ? 36 : problem.sizes.standard;
      const Instance instance = Instantiate(problem, n);
      const Vector lower = RandomVector(n, random).array() - 0.5;
      const Vector upper = lower + 2 * RandomVector(n, random).cwiseAbs();
      const Options options{.bounds = {{lower.begin(), lower.end()}, {upper.begin(), upper.end()}}};
      Result result;
      if (instance.objective) {
        Limited objective(*instance.objective, {}, options.bounds);
        result = Minimize(objective, instance.x0, options);
      } else {
        LimitedResiduals residuals(*instance.residuals, {}, options.bounds);
        result = LeastSquares(residuals, instance.x0, options);
      }
      EXPECT_THAT(result, Ends(Status::kConverged)) << problem.name << ' ' << trial;
      EXPECT_LT(result.gradient_norm, 1e-7 * (1 + std::abs(result.f)))
          << problem.name << ' ' << trial;
    }
  }
}

TEST(Bounds, WorkWithoutAMatrix) {
  const Instance instance = Instantiate(FindProblem("extended-rosenbrock"), 200);
  const Bounds bounds{std::vector(200, -2.0), std::vector(200, 0.5)};
  Limited objective(*instance.objective, {.level = Level::kProducts}, bounds);
  const Result result = Minimize(objective, instance.x0, {.bounds = bounds});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.f, 25, 1e-9);
}

TEST(Bounds, AStartThatIsUndefinedOnABoundMovesInsideWithOrWithoutAMatrix) {
  constexpr Index kN = 100;
  ElementSum entropy(kN);
  entropy.Sum(1, kN, {subscripts::i}, [](auto x) { return x * Log(x); });
  const Bounds bounds{std::vector(kN, 0.0), std::vector(kN, 1.0)};
  for (const Level level : {Level::kAll, Level::kProducts}) {
    Limited objective(entropy, {.level = level}, bounds);
    EXPECT_THAT(Minimize(objective, bounds.lower, {.bounds = bounds}),
                ConvergesTo(std::vector(kN, std::exp(-1.0))));
  }
}

TEST(Bounds, AreChecked) {
  const Instance instance = Instantiate(FindProblem("rosenbrock"));
  const std::vector<std::pair<Options, std::string>> cases = {
      {{.bounds = {{0, 3}, {1, 2}}},
       "bounds.lower[1] is 3, but must be at most the upper bound, 2"},
      {{.bounds = {.upper = {1, kAbsent}}}, "bounds.upper[1] is nan"},
      {{.bounds = {.lower = {1, 2, 3}}}, "has length 3"},
      {{.method = "rnc", .bounds = {.lower = {0, 0}}}, "takes no bounds"}};
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { Minimize(*instance.objective, instance.x0, bad.first); },
                Refuses<InvalidInput>(bad.second));
  }
}

}  // namespace
}  // namespace raphson::test

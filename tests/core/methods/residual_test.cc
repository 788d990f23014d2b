#include "raphson/core/derivatives/element_system.h"
#include "raphson/core/errors.h"
#include "raphson/core/registry/registry.h"
#include "raphson/core/solve.h"
#include "support/matchers.h"
#include "support/path.h"

namespace raphson::test {
namespace {

using subscripts::i;
using testing::AllOf;

Result SolveNamed(const std::string& name, const Options& options = {}, const Hooks& hooks = {},
                  std::optional<Index> n = {}) {
  const Instance instance = Instantiate(FindProblem(name), n);
  return FindRoot(*instance.residuals, instance.x0, options, hooks);
}

template <typename... Equations>
ElementSystem InOneVariable(Equations... equations) {
  ElementSystem f(1);
  (f.Append({1}, equations), ...);
  return f;
}

// No move of one variable or two, of several lengths, lowers ||F||.
void ExpectLocalMinimum(Residuals& residuals, const Result& result) {
  const Index n = residuals.size();
  Vector values(residuals.count());
  for (Index a = 0; a < n; ++a) {
    for (Index b = 0; b < n; ++b) {
      for (const double move : {1e-3, -1e-3, 1e-5, -1e-5}) {
        const Vector x =
            AsVector(result.x) + move * (Vector::Unit(n, a) - 0.5 * Vector::Unit(n, b));
        residuals.Evaluate(AsSpan(x), {.values = AsSpan(values)}, [] {});
        EXPECT_GE(values.norm(), result.residual_norm);
      }
    }
  }
}

TEST(ResidualAuto, EndsAtARootOrALocalMinimumOfEachPublishedSystem) {
  for (int number = 1; number <= 9; ++number) {
    const NamedProblem& problem = FindProblem("dhh-system-" + std::to_string(number));
    std::vector<SettingTexts> starts(1);
    for (const Setting& parameter : problem.parameters) {
      for (const std::string& choice : parameter.choices) starts.push_back({{"start", choice}});
    }
    for (const SettingTexts& start : starts) {
      const Instance instance = Instantiate(problem, {}, start);
      const Result result = FindRoot(*instance.residuals, instance.x0);
      if ((number == 3 || number == 4) && result.status == Status::kNoRoot) {
        EXPECT_LT(result.gradient_norm, 1e-9);
        ExpectLocalMinimum(*instance.residuals, result);
      } else {
        EXPECT_THAT(result, Ends(Status::kConverged)) << number;
        EXPECT_LT(result.residual_norm, 1e-13) << number;
      }
    }
  }
}

TEST(ResidualAuto, SolvesTheMonotoneSystems) {
  for (const char* name : {"monotone-manifold", "monotone-complementarity", "monotone-pde"}) {
    const Result result = SolveNamed(name, {}, {}, 2500);
    EXPECT_THAT(result, Ends(Status::kConverged)) << name;
    EXPECT_LT(result.residual_norm, 1e-11) << name;
  }
}

TEST(ResidualAuto, DoesNotShaveAtTheNoiseOfResidualsThatCancelInside) {
  for (const Index n : {22, 710, 20'000}) {  // At these sizes the root is near 0.
    Result result = SolveNamed("monotone-manifold", {.max_iterations = 10}, {}, n);
    result.x.clear();
    EXPECT_THAT(result, Ends(Status::kConverged)) << n;
  }
}

TEST(ResidualAuto, LeavesAPointWhereTheJacobianIsZero) {
  auto maximum = InOneVariable([](auto x) { return Square(x) - 1; });
  EXPECT_THAT(FindRoot(maximum, std::vector{0.0}),
              testing::AnyOf(ConvergesTo({1}, 1e-15), ConvergesTo({-1}, 1e-15)));
  auto inflection = InOneVariable([](auto x) { return Cube(x) + 8; });
  EXPECT_THAT(FindRoot(inflection, std::vector{0.0}), ConvergesTo({-2}));
  EXPECT_THAT(FindRoot(maximum, std::vector{0.0}, {.method = "lm"}), Ends(Status::kSaddlePoint));

  ElementSystem many(100);
  many.Add(1, 100, i, {i}, [](auto x) { return Square(x) - 1; });
  const Result result = FindRoot(many, std::vector(100, 0.0));
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_LT(result.residual_norm, 1e-14);
}

TEST(ResidualAuto, TellsARootFromANearMiss) {
  auto near_miss = InOneVariable([](auto x) { return Square(x - 1000) + 1e-8; });
  EXPECT_THAT(FindRoot(near_miss, std::vector{0.0}), Ends(Status::kNoRoot));
  EXPECT_THAT(LeastSquares(near_miss, std::vector{0.0}), ConvergesTo({1000}));
  auto contradiction =
      InOneVariable([](auto x) { return x - 1000; }, [](auto x) { return x - 1000.0001; });
  EXPECT_THAT(FindRoot(contradiction, std::vector{0.0}), Ends(Status::kNoRoot));
  EXPECT_THAT(FindRoot(contradiction, std::vector{0.0}, {.gtol = 1e-3}), Ends(Status::kConverged));
}

TEST(ResidualAuto, IsFreeOfTheScaleOfF) {
  for (const double scale : {1e-100, 1.0, 1e100}) {
    auto f = InOneVariable([=](auto x) { return scale * (Cube(x) - 2 * x - 5); });
    EXPECT_THAT(FindRoot(f, std::vector{10.0}), ConvergesTo({2.0945514815423265}, 1e-14)) << scale;
  }
}

TEST(ResidualAuto, AToleranceBelowRoundingIsPrecisionLimit) {
  auto f = InOneVariable([](auto x) { return Square(x) - 2; });
  EXPECT_THAT(FindRoot(f, std::vector{1.0}, {.gtol = 0}),
              AllOf(Ends(Status::kPrecisionLimit), Says("residual norm")));
}

TEST(ResidualAuto, KeepsADenseRowSparse) {
  constexpr Index kSize = 20'000;
  ElementSystem f(kSize);
  f.Add(1, kSize, i, {i}, [](auto x) { return Exp(x) - 3; });
  f.Add(1, kSize, kSize + 1, {i}, [](auto x) { return x - std::log(3); });
  EXPECT_THAT(LeastSquares(f, std::vector(kSize, 0.0), {.memory = 1e8}),
              ConvergesTo(std::vector(kSize, std::log(3))));
}

TEST(RncMonotone, IsQuadraticOnAManifoldOfRoots) {
  Path path;
  const Result result = SolveNamed("monotone-manifold", {.method = "rnc-monotone", .gtol = 1e-13},
                                   path.Recorder(), 10);
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_GT(path.Order(&Iteration::residual_norm), 1.9);
  EXPECT_EQ(result.effort.factorizations, result.iterations);
}

TEST(RncMonotone, FallsBackWhereTheCorrectedStepGainsTooLittle) {
  auto f = InOneVariable([](auto x) { return x; });
  Path path;
  EXPECT_THAT(FindRoot(f, std::vector{30.0}, {.method = "rnc-monotone"}, path.Recorder()),
              ConvergesTo({0}));
  // The corrected step would leave (30 / 31)^2 of F. Levenberg and Marquardt's leaves 30 / 31.
  EXPECT_DOUBLE_EQ(path.points[1][0], 30.0 * 30 / 31);
  EXPECT_EQ(path.records[1].effort.factorizations, 2);
}

TEST(Chord, FactorizesOnce) {
  const Result result = SolveNamed("dhh-system-5", {.method = "chord", .gtol = 1e-8});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_EQ(result.effort.factorizations, 1);
  EXPECT_EQ(result.effort.evaluations.gradient, 1);
}

TEST(Lm, FindsTheLocalMinimumThatAutoFinds) {
  const Result result = SolveNamed("dhh-system-4", {.method = "lm"});
  EXPECT_THAT(result, Ends(Status::kNoRoot));
  EXPECT_NEAR(result.x[0], 11.412779, 1e-5);
}

TEST(RncMonotone, RefusesASystemThatIsNotSquare) {
  EXPECT_THAT([] { SolveNamed("dhh-system-7", {.method = "rnc-monotone"}); },
              Refuses<InvalidInput>("m is 6 and n is 4"));
}

}  // namespace
}  // namespace raphson::test

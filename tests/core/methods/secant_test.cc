// Minimization without a Hessian: what it costs, and what it may not take on trust.

#include <numbers>

#include "raphson/core/errors.h"
#include "raphson/core/registry/registry.h"
#include "support/black_box.h"
#include "support/limited.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

// Convex, with a dense Hessian whose condition is about 10 at any n.
double Coupled(At x, std::span<double> g) {
  const auto n = static_cast<double>(x.size());
  const double mean = AsVector(x).mean();
  double f = n * std::pow(mean, 4);
  for (std::size_t j = 0; j < x.size(); ++j) {
    const double weight = 1 + 9 * static_cast<double>(j) / n;
    const double miss = x[j] - std::sin(static_cast<double>(j + 1));
    f += weight * (std::sqrt(1 + miss * miss) - 1);
    g[j] = weight * miss / std::sqrt(1 + miss * miss) + 4 * std::pow(mean, 3);
  }
  return f;
}

// A chain of springs whose ends are held. Its condition is about n^2.
double Chain(At x, std::span<double> g) {
  double f = 0;
  for (std::size_t j = 0; j <= x.size(); ++j) {
    const double stretch = (j < x.size() ? x[j] : 1) - (j > 0 ? x[j - 1] : 0);
    f += stretch * stretch;
    if (j < x.size()) g[j] += 2 * stretch;
    if (j > 0) g[j - 1] -= 2 * stretch;
  }
  return f;
}

Result Solve(const ValueAndGradient& function, Index n, const Options& options = {},
             const Supply& supply = {.level = Level::kGradient}, const Hooks& hooks = {}) {
  BlackBox objective(n, function, supply);
  return Minimize(objective, Numbers(n, 0), options, hooks);
}

std::int64_t Gradients(const Result& result) { return result.effort.evaluations.gradient; }
std::int64_t Values(const Result& result) { return result.effort.evaluations.value; }

Options WithModel(const std::string& model) { return {.method_options = {{"model", model}}}; }

TEST(SecantSteps, CostAboutTheSameAtAnySize) {
  for (const Index n : {13, 200, 2000, 2001, 20'000}) {
    const Result loose = Solve(Coupled, n, {.gtol = 1e-5});
    const Result tight = Solve(Coupled, n);
    EXPECT_EQ(loose.status, Status::kConverged) << n;
    EXPECT_EQ(tight.status, Status::kConverged) << n;
    EXPECT_LT(tight.gradient_norm, 1e-10) << n;
    EXPECT_LT(Gradients(loose), 50) << n;
    EXPECT_LT(Gradients(tight), 100) << n;
  }
}

TEST(SecantSteps, KeepToBoundsAtTheSameCost) {
  constexpr Index kN = 500;
  const Result result = Solve(Coupled, kN, {.bounds = {Numbers(kN, -0.5), Numbers(kN, 0.5)}});
  ASSERT_EQ(result.status, Status::kConverged);
  EXPECT_EQ(result.x[1], 0.5);
  EXPECT_EQ(result.x[4], -0.5);
  EXPECT_NEAR(result.x[2], std::sin(3), 1e-6);
  EXPECT_LT(Gradients(result), 80);
}

TEST(SecantSteps, NeedMemoryLinearInN) {
  constexpr Index kN = 50'000;
  EXPECT_EQ(Solve(Coupled, kN, {.gtol = 1e-5, .memory = 2000.0 * kN}).status, Status::kConverged);
  EXPECT_THROW(Solve(Coupled, kN, {.memory = 100.0 * kN}), TooLarge);
}

TEST(SecantSteps, DoNotTakeRoundingInAStartForAUnit) {
  Numbers x0(20, 0.5);
  x0[3] = std::sin(std::numbers::pi);
  for (const Level level : {Level::kGradient, Level::kValues}) {
    BlackBox objective(20, Coupled, {.level = level});
    const Result result = Minimize(objective, x0, {.gtol = 1e-3, .max_iterations = 25});
    EXPECT_THAT(result, Ends(Status::kConverged));
    EXPECT_NEAR(result.x[3], std::sin(4), 1e-2);
  }
}

TEST(SecantSteps, StopAtTheNearestMinimum) {
  BlackBox wave(1, [](At x, std::span<double> g) {
    g[0] = -std::sin(x[0]);
    return std::cos(x[0]);
  });
  EXPECT_THAT(Minimize(wave, Numbers{0.1}), ConvergesTo({std::numbers::pi}));
}

TEST(SecantSteps, ReachABoundThatHasNoSlopeExactly) {
  const auto bowl = [](At x) { return x[0] * x[0] + x[1] * x[1]; };
  EXPECT_THAT(MinimizeValues(bowl, {1, 2}, {.bounds = {{0, 1}, {1, 3}}}), ConvergesTo({0, 1}, 0));
}

TEST(SecantSteps, MeasureNoiseBeforeAHessian) {
  const auto single = [](At x, std::span<double> g) {
    const std::vector<float> rounded(x.begin(), x.end());
    const double f = static_cast<float>(Coupled(Numbers(rounded.begin(), rounded.end()), g) + 100);
    for (std::size_t j = 0; j < x.size(); ++j) g[j] += 1e-3 * x[j];
    return f + 5e-4 * AsVector(x).squaredNorm();
  };
  for (const Index n : {300, 3000}) {
    const Result result = Solve(single, n, {.max_evaluations = 400});
    EXPECT_EQ(result.status, Status::kConverged) << n;
    EXPECT_LT(result.gradient_norm, 1e-4) << n;
    EXPECT_LT(Gradients(result), 400) << n;
  }
}

TEST(MeasuredHessian, IsBoughtWhenTheStepsHaveCostMore) {
  const Instance instance = Instantiate(FindProblem("extended-rosenbrock"), 2);
  Limited small(*instance.objective, {.level = Level::kGradient});
  EXPECT_GT(Minimize(small, instance.x0, {.max_iterations = 18}).effort.factorizations, 0);
  EXPECT_EQ(Solve(Coupled, 200, {.gtol = 1e-5}).effort.factorizations, 0);
}

TEST(MeasuredHessian, IsBoughtSoonerWithWorkers) {
  const Result alone = Solve(Chain, 64);
  const Result together = Solve(Chain, 64, {}, {.level = Level::kGradient, .workers = 64});
  EXPECT_EQ(together.status, Status::kConverged);
  EXPECT_GT(alone.iterations, 50);
  EXPECT_LT(together.iterations, 10);
}

TEST(MeasuredHessian, ServesTheLastStepsAndTheVerdict) {
  constexpr Index kN = 10;
  const Result result = Solve(Coupled, kN);
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_EQ(result.curvature, Curvature::kPositiveDefinite);
  EXPECT_EQ(Gradients(result) - Values(result), kN);
  EXPECT_LE(result.iterations, 13);
}

TEST(Verdict, ClaimsNoCurvatureThatItHasNotCovered) {
  EXPECT_EQ(Solve(Coupled, 200).curvature, Curvature::kUnknown);
}

TEST(Verdict, FromValuesAtALooseToleranceCostsAFewGradients) {
  constexpr Index kN = 30;
  std::int64_t before = 0;
  std::int64_t at_last_step = 0;
  const Hooks hooks{.on_iteration = [&](const Iteration& iteration) {
    before = std::exchange(at_last_step, iteration.effort.evaluations.value);
  }};
  const Result result = Solve(Coupled, kN, {.gtol = 1e-2}, {.level = Level::kValues}, hooks);
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_LT(at_last_step - before, 3 * kN / 2);
  EXPECT_LT(Values(result) - at_last_step, 3 * kN);
}

TEST(Verdict, DoesNotRestOnForwardDifferencesThatAreOff) {
  // Their own zero lies half a step from the minimizer, where the slope is 1.5.
  const auto steep = [](At x) { return 1e8 * std::pow(x[0] - 1.1, 2); };
  EXPECT_THAT(MinimizeValues(steep, {1.1 - 0x1p-27}, {.gtol = 1e-2}), ConvergesTo({1.1}, 5e-11));
}

// The saddle's curvature is slight beside that of the other variables, and no step meets it.
class HiddenSaddle : public testing::TestWithParam<Index> {
 protected:
  // d is x[0] - `mirror` x[1]. The bowl has those two at 1 and `mirror`, so that d stays 0.
  static ValueAndGradient Function(double mirror) {
    return [=](At x, std::span<double> g) {
      const double d = x[0] - mirror * x[1];
      double f = std::pow(d, 4) - d * d;
      g[0] = 4 * std::pow(d, 3) - 2 * d;
      g[1] = -mirror * g[0];
      for (std::size_t j = mirror == 0 ? 1 : 0; j < x.size(); ++j) {
        const double share = static_cast<double>(j) / static_cast<double>(x.size());
        const double weight = j < 2 ? 1 : std::pow(mirror == 0 ? 1000 : 100, share);
        const double miss = x[j] - (j < 2 ? (j == 0 ? 1 : mirror) : 1 + share);
        f += weight * miss * miss;
        g[j] += 2 * weight * miss;
      }
      return f;
    };
  }
};

TEST_P(HiddenSaddle, IsLeft) {
  for (const auto& [mirror, least] : {std::pair(1.0, -0.0625), {-1, -0.0625}, {0, -0.25}}) {
    const Result result = Solve(Function(mirror), GetParam(), {.gtol = 1e-5});
    EXPECT_EQ(result.status, Status::kConverged) << mirror;
    EXPECT_NEAR(result.f, least, 1e-8) << mirror;
    if (GetParam() > 30) continue;
    const Result from_values =
        Solve(Function(mirror), GetParam(), {.gtol = 1e-2}, {.level = Level::kValues});
    EXPECT_EQ(from_values.status, Status::kConverged) << mirror;
    EXPECT_NEAR(from_values.f, least, 1e-3) << mirror;
  }
}

INSTANTIATE_TEST_SUITE_P(Sizes, HiddenSaddle, testing::Values(3, 10, 30, 300, 3000));

TEST(ModelOption, OverridesTheChoice) {
  constexpr Index kN = 100;
  const Result differences = Solve(Coupled, kN, WithModel("differences"));
  const Result products = Solve(Coupled, kN, WithModel("products"));
  const Result secant = Solve(Coupled, kN, WithModel("secant"));
  EXPECT_THAT(differences, ConvergesTo(secant.x));
  EXPECT_THAT(products, ConvergesTo(secant.x));
  EXPECT_GT(Gradients(differences), kN * differences.iterations);
  EXPECT_EQ(products.effort.factorizations, 0);
  EXPECT_GT(Gradients(products), 3 * products.iterations);
  EXPECT_LT(Gradients(secant), 2 * secant.iterations);
}

TEST(ModelOption, CanLeaveAGivenHessianUnused) {
  const Instance instance = Instantiate(FindProblem("wood"));
  for (const char* model : {"secant", "products"}) {
    const Result result = Minimize(*instance.objective, instance.x0, WithModel(model));
    EXPECT_THAT(result, ConvergesTo({1, 1, 1, 1})) << model;
    EXPECT_EQ(result.effort.evaluations.hessian, 0) << model;
  }
}

TEST(PublishedMethods, KeepTheirMeasuredHessian) {
  const Result result = Solve(Coupled, 30, {.method = "rnc", .gtol = 1e-6});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_GT(Gradients(result), 30 * result.iterations);
}

// The first release wrote such checkpoints for callers who gave no Hessian.
TEST(SecantCheckpoint, MayComeFromAMeasuredModel) {
  std::optional<Checkpoint> last;
  const Hooks hooks{.offer_checkpoint = [&](const MakeCheckpoint& make, bool) { last = make(); }};
  for (const Level level : {Level::kGradient, Level::kValues}) {
    for (const char* model : {"differences", "products"}) {
      Options options = WithModel(model);
      options.max_iterations = 1;
      Solve(Coupled, 8, options, {.level = level}, hooks);
      ASSERT_FALSE(last.value().notes.contains("secant.diagonal"));
      EXPECT_THAT(Solve(Coupled, 8, {.resume = last}, {.level = level}),
                  ConvergesTo(Solve(Coupled, 8).x, 1e-8))
          << model;
    }
  }
}

TEST(SecantCheckpoint, IsSmallAndLosesLittle) {
  constexpr Index kN = 5000;
  std::optional<Checkpoint> last;
  const Hooks hooks{.offer_checkpoint = [&](const MakeCheckpoint& make, bool) { last = make(); }};
  Solve(Coupled, kN, {.max_iterations = 15}, {.level = Level::kGradient}, hooks);
  std::size_t numbers = 0;
  for (const auto& [name, values] : last.value().notes) numbers += values.size();
  EXPECT_LT(numbers, 9 * kN);

  const Result whole = Solve(Coupled, kN);
  const Result resumed = Solve(Coupled, kN, {.resume = last});
  EXPECT_THAT(resumed, ConvergesTo(whole.x));
  EXPECT_LT(Gradients(resumed), Gradients(whole) + 15);
}

}  // namespace
}  // namespace raphson::test

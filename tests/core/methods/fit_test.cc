// Fits from poor starts, and fits that have no best point.

#include "raphson/core/formula/problems.h"
#include "support/limited.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using Names = std::vector<std::string>;
using Numbers = std::vector<double>;
using testing::AllOf;

Result Fit(const std::string& model, const Names& parameters, const Numbers& x, const Numbers& y,
           const Numbers& start, Level level, const Options& options = {}) {
  const auto whole = formula::MakeFit("y = " + model, parameters, {{"x", "y"}, {x, y}});
  if (level == Level::kAll) return LeastSquares(*whole, start, options);
  LimitedResiduals residuals(*whole, {.level = level}, options.bounds);
  return LeastSquares(residuals, start, options);
}

struct Curve {
  std::string name;
  std::string model;
  Numbers truth;
  double first_x;
  double last_x;
};

const std::vector<Curve> kCurves = {
    {"growth", "a*exp(b*x) + c", {3, 0.08, 20}, 0, 30},
    {"long_growth", "a*exp(b*x) + c", {100, 0.02, -40}, 0, 100},
    {"decay_of_the_other_sign", "a*exp(b*x) + c", {5, -0.3, 2}, 0, 20},
    {"slow_decay", "a*exp(-b*x) + c", {1000, 0.002, 50}, 100, 2000},
    {"fast_decay", "a*exp(-x/b) + c", {5, 3e-4, 1}, 0, 1e-3},
    {"power_law", "a*x^b + c", {500, -0.7, 3}, 1, 100},
    {"steep_power_law", "a*x^b", {1e-9, 4}, 300, 3000},
    {"growth_over_a_divisor", "exp(a*x)/b", {0.1, 0.2}, 0, 30},
    {"distant_peak", "a*exp(-(x - b)^2/(2*c^2))", {10, 550, 40}, 400, 700},
};

class PoorStart : public testing::TestWithParam<std::tuple<Curve, Level>> {};

TEST_P(PoorStart, ReachesTheFitThatTheTrueParametersLeadTo) {
  const auto& [curve, level] = GetParam();
  Names parameters{"a", "b", "c"};
  parameters.resize(curve.truth.size());
  const Vector grid = Vector::LinSpaced(31, curve.first_x, curve.last_x);
  const Numbers x(grid.begin(), grid.end());
  Numbers y =
      formula::EvaluateSides("y = " + curve.model, parameters, curve.truth, {{"x", "y"}, {x, x}})
          .right;
  const double noise = 0.003 * (std::ranges::max(y) - std::ranges::min(y));
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += noise * std::sin(static_cast<double>(i * i));

  const Result best = Fit(curve.model, parameters, x, y, curve.truth, Level::kAll);
  ASSERT_THAT(best, Ends(Status::kConverged));
  const Result result = Fit(curve.model, parameters, x, y, Numbers(parameters.size(), 1), level);
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.f, best.f, 1e-8 * best.f);
  EXPECT_LT(result.iterations, parameters.size() == 3 ? 100 : 270);
}

INSTANTIATE_TEST_SUITE_P(Fits, PoorStart,
                         testing::Combine(testing::ValuesIn(kCurves),
                                          testing::Values(Level::kAll, Level::kValues)),
                         [](const auto& info) {
                           const bool is_exact = std::get<1>(info.param) == Level::kAll;
                           return std::get<0>(info.param).name +
                                  (is_exact ? "" : "_by_differences");
                         });

const Numbers kX{1, 2, 3, 4};
const Numbers kConvex{1, 2.1, 3.3, 4.6};

auto IsPlateauOf(const std::string& words) {
  return AllOf(Ends(Status::kStalled), Says("plateau"), Says(words));
}

TEST(Plateau, NamesAParameterWhoseBestIsInfinite) {
  const auto fit = [](const Numbers& y, Level level, const Options& options = {}) {
    return Fit("V*x/(K + x)", {"V", "K"}, kX, y, {1, 1}, level, options);
  };
  EXPECT_THAT(fit(kConvex, Level::kAll), IsPlateauOf("K goes to infinity"));
  EXPECT_THAT(fit(kConvex, Level::kValues), IsPlateauOf("x[1] goes to infinity"));
  EXPECT_THAT(fit({2, 4, 6, 8}, Level::kAll), IsPlateauOf("K goes to infinity"));
  EXPECT_THAT(fit(kConvex, Level::kAll, {.loss = {Loss::Kind::kHuber}}),
              IsPlateauOf("to infinity"));
}

TEST(Plateau, IsFoundWhereNonlinearParametersRunOffTogether) {
  EXPECT_THAT(Fit("exp(a)*x/(exp(k) + x)", {"a", "k"}, kX, kConvex, {1, 1}, Level::kAll),
              IsPlateauOf("to infinity"));
  EXPECT_THAT(Fit("a/(1 + exp(-k*(x - m)))", {"a", "k", "m"}, {1, 2, 3, 4, 5, 6},
                  {0, -0.01, 0.4, 1.05, 1, 0.95}, {1, 1, 3}, Level::kAll),
              IsPlateauOf("k goes to infinity"));
}

TEST(Plateau, NamesAParameterThatTendsToAZeroItCannotReach) {
  EXPECT_THAT(Fit("c*x + exp(-x/t)", {"c", "t"}, kX, kConvex, {1, 1}, Level::kAll),
              IsPlateauOf("t goes to 0"));
}

TEST(Plateau, IsNamedAlsoWhereRoundingHidesIt) {
  EXPECT_THAT(Fit("a*(1 - exp(-b*x))", {"a", "b"}, kX, kConvex, {1, 1}, Level::kAll,
                  {.bounds = {.lower = {0, 0}}}),
              IsPlateauOf("goes to"));
}

TEST(Plateau, IsLeftFromASpikeOnOneRow) {
  const Numbers x{0, 2, 4, 6, 8, 10, 12};
  const Numbers y{0.1, 0.3, 2.1, 4, 2.1, 0.3, 0.1};
  const Result result =
      Fit("a*exp(-(x - b)^2/(2*c^2))", {"a", "b", "c"}, x, y, {0.1, 0.1, 0.1}, Level::kAll);
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.x[1], 6, 1e-6);
}

TEST(Redundancy, IsNoPlateau) {
  for (const Level level : {Level::kAll, Level::kValues}) {
    for (const char* model : {"a*b*x", "(a + b)*x", "(exp(a) - exp(b))*x", "a/b*x"}) {
      const Result result = Fit(model, {"a", "b"}, kX, kConvex, {1, 1}, level);
      EXPECT_THAT(result, Ends(Status::kConverged)) << model;
      EXPECT_NEAR(result.f, 0.155 / 6, 1e-12) << model;
    }
  }
}

TEST(Redundancy, IsNotSearchedOverDecades) {
  for (const auto& [level, most] : {std::pair(Level::kAll, 40), {Level::kValues, 200}}) {
    const Result result = Fit("a*b*exp(c*x)", {"a", "b", "c"}, kX, kConvex, {1, 1, 0.1}, level);
    EXPECT_THAT(result, Ends(Status::kConverged));
    EXPECT_LT(result.effort.evaluations.value, most);
  }
}

// NIST's MGH10, from its first start. The valley leads past the poles at c = -x.
TEST(Projection, DoesNotJumpOverAPole) {
  const Vector grid = Vector::LinSpaced(16, 50, 125);
  const Vector y = 0.0056 * (6181 / (grid.array() + 345)).exp();
  EXPECT_THAT(Fit("a*exp(b/(x + c))", {"a", "b", "c"}, {grid.begin(), grid.end()},
                  {y.begin(), y.end()}, {2, 4e5, 2.5e4}, Level::kAll),
              ConvergesTo({0.0056, 6181, 345}, 1e-8));
}

TEST(Redundancy, BehindAnAmplitudeOfZeroIsNoPlateau) {
  const Result result = Fit("a*exp(-b*x) + c*x", {"a", "b", "c"}, kX, kConvex, {1, 1, 1},
                            Level::kAll, {.bounds = {.lower = {0, 0, 0}}});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_EQ(result.x[0], 0);
}

}  // namespace
}  // namespace raphson::test

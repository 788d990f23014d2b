// Functions that the usual steps of differences do not suit.

#include <numbers>

#include "raphson/core/formula/problems.h"
#include "support/black_box.h"
#include "support/limited.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using testing::AllOf;

double Square(double x) { return x * x; }

// Fixed numbers in [-1, 1] that look like noise.
double Scatter(int k) { return std::sin(1.7 * k * k + 0.3); }

struct Feature {
  double location;
  double width;
};

class FarFeature : public testing::TestWithParam<Feature> {
 protected:
  double Offset(double x) const { return (x - location) / width; }

  double location = GetParam().location;
  double width = GetParam().width;
};

TEST_P(FarFeature, IsMinimized) {
  const auto well = [&](At x) { return 1 - std::exp(-2 * Square(Offset(x[0]))); };
  for (const Options& options : {Options(), Options{.gtol = 1e-4 / width}}) {
    const Result result = MinimizeValues(well, {location + 0.2 * width}, options);
    EXPECT_THAT(result, Ends(Status::kConverged));
    EXPECT_NEAR(Offset(result.x[0]), 0, 1e-4);
  }
}

TEST_P(FarFeature, HasItsRootFound) {
  const Result result = RootOfValues([&](At x) { return Numbers{std::tanh(Offset(x[0])) - 0.3}; },
                                     {location - width / 2});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(Offset(result.x[0]), std::atanh(0.3), 1e-5);
}

TEST_P(FarFeature, IsFittedAsIfItWereAtZero) {
  const auto fit = [&](double origin) {
    const auto misfits = [&](At p) {
      Numbers residuals;
      for (int k = -20; k <= 20; ++k) {
        const double u = k / 4.0;
        const double datum = 2 / (1 + Square(u - 0.3)) + 0.03 * Scatter(k);
        residuals.push_back(p[0] / (1 + Square((origin + u * width - p[1]) / p[2])) - datum);
      }
      return residuals;
    };
    return FitValues(misfits, {1.5, origin + width / 2, 1.3 * width}, {.errors = Errors::kScaled});
  };
  const Result near = fit(0);
  const Result far = fit(location);
  ASSERT_THAT(far, Ends(Status::kConverged));
  EXPECT_NEAR(Offset(far.x[1]), near.x[1] / width, 1e-5);
  for (int j = 0; j < 3; ++j) {
    EXPECT_NEAR(
        far.uncertainty.value().standard_errors[j] / near.uncertainty.value().standard_errors[j], 1,
        1e-3);
  }
}

INSTANTIATE_TEST_SUITE_P(Places, FarFeature,
                         testing::Values(Feature{1550, 0.002}, Feature{2459000.5, 1},
                                         Feature{1.7e9, 100}, Feature{-4.2e6, 3},
                                         Feature{5e14, 1e6}));

void ExpectRoot(const BlackBoxResiduals::Function& system, const Numbers& x0, double first) {
  const Result result = RootOfValues(system, x0);
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.x[0] / first, 1, 1e-9);
}

TEST(TinyRoot, IsFoundToItsOwnDigits) {
  ExpectRoot([](At s) { return Numbers{4 * std::pow(s[0], 3) - 1e-24}; }, {1}, std::cbrt(0.25e-24));
  ExpectRoot([](At s) { return Numbers{std::pow(s[0], 5) - 1e-40}; }, {1}, 1e-8);
  ExpectRoot([](At s) { return Numbers{std::log(s[0]) + 40}; }, {1}, std::exp(-40));
}

TEST(TinyRoot, IsFoundThoughItsEquationHardlyChangesAtTheStart) {
  for (const double constant : {1e18, 1e22, 1e25}) {
    const auto binding = [&](At c) {
      return Numbers{c[2] / (c[0] * c[1]) - constant, c[0] + c[2] - 1e-3, c[1] + c[2] - 2e-3};
    };
    ExpectRoot(binding, {1e-6, 1e-3, 1e-3}, 1 / constant);
  }
}

// The residuals of a decay, whose model's output goes through `spoil`.
Result FitDecay(const std::function<double(double)>& spoil) {
  const auto misfits = [&](At p) {
    Numbers residuals;
    for (int k = 0; k <= 20; ++k) {
      residuals.push_back(spoil(p[0] * std::exp(-p[1] * k / 5)) - 2 * std::exp(-0.16 * k) -
                          0.02 * Scatter(k));
    }
    return residuals;
  };
  return FitValues(misfits, {1, 1});
}

TEST(UndeclaredNoise, LeavesAFitAsGoodAsItAllows) {
  const Numbers best = FitDecay([](double y) { return y; }).x;
  EXPECT_THAT(FitDecay([](double y) { return static_cast<float>(y); }),
              AllOf(ConvergesTo(best, 1e-6), Says("digits")));
  for (const double unit : {1e-8, 1e-6, 1e-4, 1e-3}) {
    EXPECT_THAT(FitDecay([&](double y) { return unit * std::round(y / unit); }),
                AllOf(ConvergesTo(best, 2 * unit), Says("relative noise")))
        << unit;
  }
}

TEST(UndeclaredNoise, IsNotTakenForAPlateau) {
  const Numbers best = FitDecay([](double y) { return y; }).x;
  EXPECT_THAT(FitDecay([](double y) { return 0.02 * std::round(y / 0.02); }),
              ConvergesTo(best, 0.03));
}

TEST(UndeclaredNoise, LeavesAMinimumAsGoodAsItAllows) {
  const auto bowl = [](At x) { return std::exp(x[0]) - 3 * x[0] + 2 * Square(x[1] - x[0]); };
  const Numbers best(2, std::log(3));
  EXPECT_THAT(MinimizeValues([&](At x) { return static_cast<float>(bowl(x)); }, {0, 2}),
              AllOf(ConvergesTo(best, 1e-3), Says("digits")));
  EXPECT_THAT(MinimizeValues([&](At x) { return std::round(1e5 * bowl(x)) / 1e5; }, {0, 2}),
              AllOf(ConvergesTo(best, 5e-3), Says("digits")));
  EXPECT_THAT(MinimizeValues(bowl, {0, 2}), AllOf(ConvergesTo(best), testing::Not(Says("noise"))));
}

TEST(UndeclaredNoise, LeavesARootAsGoodAsItAllows) {
  const auto cube = [](At x) {
    return Numbers{std::round(1e5 * std::pow(x[0], 3)) / 1e5 - 2.000003};
  };
  EXPECT_THAT(RootOfValues(cube, {1}), AllOf(ConvergesTo({std::cbrt(2)}, 1e-5), Says("digits")));
}

TEST(Wall, IsLeftFromItsEdge) {
  for (const double beyond : {1e10, kInfinity, kAbsent}) {
    const auto is_outside = [](At x) { return x[0] > 1 || x[1] < 0; };
    const auto bowl = [&](At x) {
      return is_outside(x) ? beyond : Square(x[0] - 0.3) + Square(x[1] - 2);
    };
    const auto system = [&](At x) {
      return is_outside(x) ? Numbers(2, beyond)
                           : Numbers{std::pow(x[0], 3) - 0.027, x[0] + x[1] - 2.3};
    };
    EXPECT_THAT(MinimizeValues(bowl, {1, 0}), ConvergesTo({0.3, 2}, 1e-8)) << beyond;
    EXPECT_THAT(RootOfValues(system, {1, 0}), ConvergesTo({0.3, 2})) << beyond;
    EXPECT_THAT(FitValues(system, {1, 0}), ConvergesTo({0.3, 2})) << beyond;
  }
  EXPECT_THAT(MinimizeValues([](At x) { return std::pow(x[0], 1.5) - x[0]; }, {0}),
              ConvergesTo({4.0 / 9}, 1e-8));
}

TEST(Wall, DoesNotHoldAVariableThatHasComeVeryNear) {
  const auto valley = [](At x) {
    if (std::ranges::min(x) < 0) return 1e10;
    return 100 * Square(x[1] - x[0] * x[0]) + Square(1 - x[0]) + 100 * Square(x[2] - x[1] * x[1]) +
           Square(1 - x[1]);
  };
  EXPECT_THAT(MinimizeValues(valley, {0, 0, 0}), ConvergesTo({1, 1, 1}, 1e-6));
}

TEST(TinyMinimizer, IsFoundToItsOwnDigits) {
  const Result result = MinimizeValues([](At x) { return Square(std::log10(x[0]) + 12); }, {1});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.x[0], 1e-12, 1e-18);
}

TEST(DailyCycle, IsMinimizedAtADateThoughStepsAreWholeDays) {
  const auto cycle = [](At x) { return -std::cos(2 * std::numbers::pi * (x[0] - 2459000.5)); };
  const Result result = MinimizeValues(cycle, {2459000.7});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.x[0], 2459000.5, 1e-5);
}

TEST(StiffPenalty, IsFollowedToItsMinimum) {
  for (const double weight : {1e4, 1e6, 1e8}) {
    const auto penalized = [&](At x) {
      return Square(x[0] - 3) + Square(x[1] - 1) + weight * Square(std::max(0.0, x[0] + x[1] - 2));
    };
    const double shift = 2 * weight / (1 + 2 * weight);
    const Result result = MinimizeValues(penalized, {0, 0});
    EXPECT_THAT(result, ConvergesTo({3 - shift, 1 - shift}, 1e-6)) << weight;
    EXPECT_LT(result.effort.evaluations.value, 400) << weight;
  }
}

TEST(LineOfMinimizers, IsASuccess) {
  const auto sharpe = [](At w) {
    return -(w[0] + 2 * w[1] + 3 * w[2]) / std::hypot(w[0], w[1], 2 * w[2]);
  };
  const Result result = MinimizeValues(sharpe, Numbers(3, 1.0 / 3));
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.f, -std::sqrt(7.25), 1e-13);
}

TEST(NarrowValley, IsNotLeftWhereTruncationErrorCancelsTheSlope) {
  // Meyer's thermistor, from More, Garbow and Hillstrom (1981).
  const Numbers ohms{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
                     8261,  7030,  6005,  5147,  4427,  3820,  3307,  2872};
  const auto squares = [&](At p) {
    double sum = 0;
    for (int k = 0; k < 16; ++k)
      sum += Square(p[0] * std::exp(p[1] / (50 + 5 * k + p[2])) - ohms[k]);
    return sum;
  };
  const Result result = MinimizeValues(squares, {0.0058, 6150, 344});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.f, 87.9458552, 1e-4);
}

// Made after NIST's Bennett5, with as little range in its predictor.
std::vector<std::string> PowerLawEquations() {
  std::vector<std::string> equations;
  for (int k = 0; k < 100; ++k) {
    const double t = 7.5 + k / 20.0;
    const double y = -2500 * std::pow(46.7 + t, -1 / 0.93) + 0.003 * Scatter(k);
    equations.push_back("a*(b + " + std::to_string(t) + ")^(-1/c) = " + std::to_string(y));
  }
  return equations;
}

TEST(IllConditionedFit, KeepsItsDigitsAndItsPace) {
  for (const double start : {1.0, 0.9, 0.8, 1.15}) {
    const auto problem = formula::MakeResiduals(PowerLawEquations(), {"a", "b", "c"});
    LimitedResiduals residuals(*problem, {.level = Level::kValues});
    const Numbers x0{-2000 * start, 50, 0.8};
    const Result result = LeastSquares(residuals, x0);
    EXPECT_THAT(result, ConvergesTo(LeastSquares(*problem, x0).x, 2e-7)) << start;
    EXPECT_LT(result.iterations, 40) << start;
  }
}

TEST(ManyParameters, AreFittedWithoutTheSecondOrderTerm) {
  constexpr int kN = 60;
  const auto misfits = [](At p) {
    Numbers residuals;
    for (int i = 0; i < 3 * kN; ++i) {
      double sum = 0;
      for (int j = 0; j < kN; ++j) sum += Scatter(i * kN + j) * (p[j] - Scatter(j)) / 8;
      residuals.push_back(std::tanh(sum) + 0.02 * Scatter(i + 7));
    }
    return residuals;
  };
  const Result result = FitValues(misfits, Numbers(kN, 0));
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_LT(result.gradient_norm, 1e-8);
  EXPECT_LT(result.effort.evaluations.value, 20 * kN);
}

TEST(DegenerateMinimum, IsNotTakenForANarrowFeature) {
  const auto quartic = [](At x) {
    double sum = 0;
    for (std::size_t j = 0; j < x.size(); ++j)
      sum += std::pow(x[j] - static_cast<double>(j + 1), 4);
    return sum;
  };
  EXPECT_THAT(MinimizeValues(quartic, Numbers(10, 2)),
              ConvergesTo({1, 2, 3, 4, 5, 6, 7, 8, 9, 10}, 1e-6));
}

}  // namespace
}  // namespace raphson::test

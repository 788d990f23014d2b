// Kinds of problem on which Newton-type solvers are known to fail.

#include <random>

#include "raphson/core/registry/registry.h"
#include "support/functions.h"
#include "support/matchers.h"
#include "support/transformed.h"

namespace raphson::test {
namespace {

TEST(Auto, LeavesAMaximum) {
  const Result result = MinimizeFormula(
      [](X x) { return Fourth(x[0]) - 3 * Square(x[0]) + Fourth(x[1]) - 5 * Square(x[1]); },
      {0, 0});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.f, -8.5, 1e-12);
  EXPECT_EQ(result.curvature, Curvature::kPositiveDefinite);
}

TEST(Auto, BreaksTheSymmetryThatLeadsToASaddle) {
  const Result result = MinimizeFormula(
      [](X x) { return Square(x[0] + x[1] - 4) + Square(Square(x[0] - x[1]) - 1); }, {5, 5});
  EXPECT_THAT(result, testing::AnyOf(ConvergesTo({2.5, 1.5}), ConvergesTo({1.5, 2.5})));
}

TEST(Auto, StepsWhereTheHessianIsZero) {
  EXPECT_THAT(
      MinimizeFormula([](X x) { return Fourth(x[0]) / 4 - 8 * x[0] + Fourth(x[1]) / 4 + x[1]; },
                      {0, 0}),
      ConvergesTo({2, -1}));
}

TEST(Auto, AcceptsAStartOnADegenerateMinimum) {
  const Result result =
      MinimizeFormula([](X x) { return Fourth(x[0] - 2) + Fourth(x[1] + 1); }, {2, -1});
  EXPECT_THAT(result, ConvergesTo({2, -1}, 0));
  EXPECT_EQ(result.iterations, 0);
  EXPECT_EQ(result.curvature, Curvature::kSingular);
}

TEST(Auto, TellsADegenerateMinimumFromOneWhoseCurvatureWasLargerBefore) {
  const auto quartic = [](X x) { return Fourth(x[0] - 2) + Square(x[1] + 1); };
  EXPECT_EQ(MinimizeFormula(quartic, {5, 5}, {.gtol = 1e-25}).curvature, Curvature::kSingular);
  EXPECT_EQ(MinimizeFormula([](X x) { return Exp(x[0]) - 3 * x[0]; }, {50}).curvature,
            Curvature::kPositiveDefinite);
}

TEST(Auto, LeavesAVariableThatDoesNotMatterAlone) {
  const Result result =
      MinimizeFormula([](X x) { return Square(x[0] + 2 * x[1] - 3) + 1; }, {4, 5, 6});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.x[0] + 2 * result.x[1], 3, 1e-10);
  EXPECT_NEAR(result.x[2], 6, 1e-10);
  EXPECT_EQ(result.curvature, Curvature::kSingular);
}

TEST(Auto, RejectsATrialWhereFIsNaN) {
  CoupledFunction inner(2, [](X x) { return 40 * x[0] - Log(x[0]) + Square(x[1] - 1); });
  bool has_left_the_domain = false;
  Tampered objective(inner, [&](auto x, const auto&) {
    has_left_the_domain = has_left_the_domain || x[0] < 0;
    return true;
  });
  EXPECT_THAT(Minimize(objective, std::vector{0.6, 1.0}), ConvergesTo({0.025, 1}));
  EXPECT_TRUE(has_left_the_domain);
}

TEST(Auto, RetreatsFromAPointWithNoHessian) {
  CoupledFunction inner(1, [](X x) { return Exp(x[0]) - 3 * x[0]; });
  int refusals = 0;
  Tampered objective(inner, [&](auto x, const auto& outputs) {
    return outputs.hessian == nullptr || x[0] == 0 || ++refusals > 1;
  });
  EXPECT_THAT(Minimize(objective, std::vector{0.0}), ConvergesTo({std::log(3)}));
  EXPECT_GT(refusals, 1);
}

TEST(Auto, SeesThroughAHugeConstant) {
  EXPECT_THAT(MinimizeFormula(
                  [](X x) { return 1e12 + Exp(x[0] - 1) - x[0] + 3 * Square(x[1] - Square(x[0])); },
                  {-1, 2}),
              ConvergesTo({1, 1}));
}

TEST(Auto, DoesNotStopOnATinyGradient) {
  EXPECT_THAT(
      MinimizeFormula(
          [](X x) { return 1e-14 * (Square(x[0] - 3) + 5 * Square(x[1] - Square(x[0]))); }, {0, 1}),
      ConvergesTo({3, 9}));
}

TEST(Auto, DescendsFromAConcaveTail) {
  EXPECT_THAT(MinimizeFormula([](X x) { return 4 * Square(1 - Exp(-2 * (x[0] - 1.2))); }, {4}),
              ConvergesTo({1.2}));
}

TEST(Auto, EndsNearAnInfimumThatIsNotAttained) {
  const auto loss = [](Taped z) { return Log(1 + Exp(z)); };
  const Result result = MinimizeFormula(
      [&](X x) {
        return loss(x[0] + x[1]) + loss(x[0] + 2 * x[1]) + loss(-x[0] - 4 * x[1]) +
               loss(-x[0] - 7 * x[1]);
      },
      {0, 0});
  EXPECT_THAT(result, testing::AnyOf(Ends(Status::kConverged), Ends(Status::kPrecisionLimit)));
  EXPECT_LT(result.f, 1e-12);
  EXPECT_TRUE(std::isfinite(result.x[0] + result.x[1]));
}

TEST(Auto, DoesNotTakeAnInflectionForAMinimum) {
  for (const double start : {0.0, 1.0}) {
    EXPECT_THAT(MinimizeFormula([](X x) { return Cube(x[0]) + Square(x[1] - 1); }, {start, 3}),
                Ends(Status::kUnbounded));
    EXPECT_THAT(MinimizeFormula([](X x) { return Cube(x[0]) + Fourth(x[0]); }, {start}),
                ConvergesTo({-0.75}));
  }
}

TEST(Auto, LeavesAFlatMaximum) {
  EXPECT_THAT(
      MinimizeFormula([](X x) { return Square(Cube(x[0])) - Fourth(x[0]); }, {0}),
      testing::AnyOf(ConvergesTo({std::sqrt(2.0 / 3)}), ConvergesTo({-std::sqrt(2.0 / 3)})));
}

TEST(Auto, DoesNotTakeAFarMinimumForNone) {
  EXPECT_THAT(MinimizeFormula([](X x) { return 1e-12 * Square(x[0]) - 2 * x[0]; }, {0}),
              ConvergesTo({1e12}));
}

class ScaleFree : public testing::TestWithParam<std::string> {
 protected:
  void ExpectSameAnswer(double factor, double offset, const std::vector<double>& units) {
    const Result plain = Minimize(*instance_.objective, instance_.x0);
    ASSERT_THAT(plain, Ends(Status::kConverged));
    Transformed objective(*instance_.objective, factor, offset, units);
    Result result = Minimize(objective, objective.ToOuter(instance_.x0));
    result.x = objective.ToInner(result.x);
    EXPECT_THAT(result, ConvergesTo(plain.x, 1e-8));
  }

  std::vector<double> Ones() const { return std::vector(instance_.x0.size(), 1.0); }

 private:
  Instance instance_ = Instantiate(FindProblem(GetParam()));
};

TEST_P(ScaleFree, FactorOnF) {
  for (const double factor : {1e-14, 1e14}) ExpectSameAnswer(factor, 0, Ones());
}

TEST_P(ScaleFree, ConstantInF) { ExpectSameAnswer(1, 1e12, Ones()); }

TEST_P(ScaleFree, UnitsOfX) {
  std::mt19937 random(1);
  std::vector<double> units = Ones();
  for (double& unit : units) unit = std::pow(10, static_cast<int>(random() % 19) - 9);
  ExpectSameAnswer(1, 0, units);
}

INSTANTIATE_TEST_SUITE_P(Auto, ScaleFree,
                         testing::Values("rosenbrock", "wood", "brown-badly-scaled", "arwhead",
                                         "extended-denschnb", "engval8", "dqdrtic"),
                         [](const auto& info) { return TestName(info.param); });

}  // namespace
}  // namespace raphson::test

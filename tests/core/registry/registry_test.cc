#include "raphson/core/registry/registry.h"

#include "raphson/core/errors.h"
#include "raphson/core/names.h"
#include "support/dense.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

const Poll kNoPoll = [] {};

// Compares g and H with central differences at a random point near x0.
void ExpectExactDerivatives(const Instance& instance, std::mt19937& random) {
  constexpr double kStep = 1e-5;
  Objective& objective = *instance.objective;
  const Index n = objective.size();
  const Vector x = AsVector(instance.x0) + 0.3 * RandomVector(n, random);
  double f = 0;
  Vector g(n);
  Matrix h;
  ASSERT_TRUE(
      objective.Evaluate(AsSpan(x), {.value = &f, .gradient = AsSpan(g), .hessian = &h}, kNoPoll));
  const Eigen::MatrixXd hessian = WholeSymmetric(h);

  for (Index j = 0; j < n; ++j) {
    double slope = 0;
    Vector column = Vector::Zero(n);
    for (const double step : {kStep, -kStep}) {
      const Vector there = x + step * Vector::Unit(n, j);
      double value = 0;
      Vector gradient(n);
      objective.Evaluate(AsSpan(there), {.value = &value, .gradient = AsSpan(gradient)}, kNoPoll);
      slope += value / (2 * step);
      column += gradient / (2 * step);
    }
    const double rounding = 10 * kEpsilon / kStep;
    EXPECT_NEAR(g[j], slope, 1e-7 * (1 + g.norm()) + rounding * std::abs(f)) << "entry " << j;
    EXPECT_LE((hessian.col(j) - column).norm(), 1e-7 * (1 + hessian.norm()) + rounding * g.norm())
        << "column " << j;
  }
}

class EachProblem : public testing::TestWithParam<std::string_view> {
 protected:
  const NamedProblem& problem = FindProblem(GetParam());
};

TEST_P(EachProblem, DerivativesMatchDifferences) {
  std::mt19937 random(1);
  // At the least size, subscripts such as i + 1 and n coincide.
  for (const Index n : {problem.sizes.least, Index{12}}) {
    if (!problem.sizes.Allows(n)) continue;
    ExpectExactDerivatives(Instantiate(problem, n), random);
    for (const Setting& parameter : problem.parameters) {
      for (const std::string& choice : parameter.choices) {
        ExpectExactDerivatives(Instantiate(problem, n, {{parameter.name, choice}}), random);
      }
    }
  }
}

TEST_P(EachProblem, IsDescribedAndAllowsItsOwnSizes) {
  EXPECT_THAT(problem.description, testing::EndsWith("."));
  EXPECT_TRUE(problem.sizes.Allows(problem.sizes.standard));
  EXPECT_TRUE(problem.sizes.Allows(problem.sizes.least));
}

INSTANTIATE_TEST_SUITE_P(Registry, EachProblem, testing::ValuesIn(NamesOf(Registry())),
                         [](const auto& info) { return TestName(std::string(info.param)); });

TEST(Registry, AnArrowIsStoredAsAnArrow) {
  const Instance instance = Instantiate(FindProblem("arwhead"), 1000);
  Matrix h;
  instance.objective->Evaluate(instance.x0, {.hessian = &h}, kNoPoll);
  EXPECT_EQ(h.values.size(), 1999);
}

TEST(Registry, RefusesWhatAProblemDoesNotAllow) {
  EXPECT_THAT([] { FindProblem("beale"); }, Refuses<UnknownName>("\"extended-beale\"?"));
  EXPECT_THAT([] { Instantiate(FindProblem("powell-singular"), 6); },
              Refuses<InvalidInput>("multiple of 4"));
  EXPECT_THAT([] { Instantiate(FindProblem("fan-yuan-chain"), 5, {{"alpha", "2"}}); },
              Refuses<InvalidInput>("one of 0, 1, i"));
  EXPECT_THAT([] { Instantiate(FindProblem("griewank"), 1'000'000, {}, 1e9); },
              Refuses<TooLarge>("dense"));
}

}  // namespace
}  // namespace raphson::test

#include "raphson/core/registry/registry.h"

#include <Eigen/Cholesky>

#include "raphson/core/errors.h"
#include "raphson/core/text/names.h"
#include "support/derivatives.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

void ExpectExactDerivatives(const Instance& instance, std::mt19937& random) {
  const Vector x = AsVector(instance.x0) + 0.3 * RandomVector(std::ssize(instance.x0), random);
  instance.objective ? ExpectExactDerivativesAt(*instance.objective, x)
                     : ExpectExactDerivativesAt(*instance.residuals, x);
}

class EachProblem : public testing::TestWithParam<std::string_view> {
 protected:
  const NamedProblem& problem = FindProblem(GetParam());
};

TEST_P(EachProblem, DerivativesMatchDifferences) {
  std::mt19937 random(1);
  // At the least size, subscripts such as i + 1 and n coincide.
  for (const Index n : {problem.sizes.least, Index{16}}) {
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

TEST(Registry, MonotoneSystemsAreMonotone) {
  std::mt19937 random(1);
  for (const char* name : {"monotone-manifold", "monotone-complementarity", "monotone-pde"}) {
    const Instance instance = Instantiate(FindProblem(name), 16);
    for (int trial = 0; trial < 20; ++trial) {
      Matrix j;
      instance.residuals->Evaluate(AsSpan(Vector(2 * RandomVector(16, random))), {.jacobian = &j},
                                   kNoPoll);
      const Eigen::MatrixXd whole = WholeGeneral(j);
      const Eigen::MatrixXd shifted =
          whole + whole.transpose() + 1e-12 * Eigen::MatrixXd::Identity(16, 16);
      EXPECT_EQ(shifted.llt().info(), Eigen::Success) << name;
      EXPECT_GT((whole - whole.transpose()).norm(), 0.01) << name;
    }
  }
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

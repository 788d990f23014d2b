#include "raphson/core/errors.h"
#include "raphson/core/registry/registry.h"
#include "raphson/core/solve.h"
#include "support/derivatives.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

std::vector<std::string> ConstrainedNames() {
  std::vector<std::string> names;
  for (const NamedProblem& problem : WholeRegistry()) {
    if (problem.has_constraints()) names.push_back(problem.name);
  }
  return names;
}

class EachConstrainedProblem : public testing::TestWithParam<std::string> {
 protected:
  const NamedProblem& problem = FindProblem(GetParam());
};

TEST_P(EachConstrainedProblem, DerivativesMatchDifferences) {
  std::mt19937 random(1);
  for (const Index n : {problem.sizes.least, Index{16}}) {
    if (!problem.sizes.Allows(n)) continue;
    const ConstrainedInstance instance = InstantiateConstrained(problem, n);
    ExpectExactDerivativesAt(*instance.problem,
                             AsVector(instance.x0) + 0.2 * RandomVector(n, random));
  }
}

TEST_P(EachConstrainedProblem, ReachesItsKnownMinimum) {
  for (const Index n : {problem.sizes.least, problem.sizes.standard, Index{2500}}) {
    if (!problem.sizes.Allows(n)) continue;
    const ConstrainedInstance instance = InstantiateConstrained(problem, n);
    const Result result = Minimize(*instance.problem, instance.x0, {.bounds = instance.bounds});
    EXPECT_THAT(result, Ends(Status::kConverged)) << n;
    EXPECT_NEAR(result.f, problem.minimum(n), 1e-8 * std::abs(problem.minimum(n))) << n;
  }
}

INSTANTIATE_TEST_SUITE_P(Registry, EachConstrainedProblem, testing::ValuesIn(ConstrainedNames()),
                         [](const auto& info) { return TestName(info.param); });

TEST(ConstrainedRegistry, TheChainIsSparse) {
  const ConstrainedInstance instance = InstantiateConstrained(FindProblem("hanging-chain"), 1000);
  const std::vector<double> weights(501, 1);
  Matrix jacobian;
  Matrix hessian;
  instance.problem->Evaluate(
      instance.x0, {.jacobian = &jacobian, .hessian = &hessian, .constraint_weights = weights},
      kNoPoll);
  EXPECT_EQ(jacobian.values.size(), 2000);
  EXPECT_EQ(hessian.values.size(), 2000);
}

TEST(ConstrainedRegistry, EveryEntryOfThePlainRegistryHasAnObjectiveOrResiduals) {
  EXPECT_EQ(Registry().size() + ConstrainedNames().size(), WholeRegistry().size());
  for (const NamedProblem& problem : Registry()) {
    const auto [objective, residuals, x0] = Instantiate(problem, problem.sizes.least);
    EXPECT_NE(objective == nullptr, residuals == nullptr) << problem.name;
    EXPECT_EQ(&FindProblem(problem.name), &problem);
  }
}

TEST(ConstrainedRegistry, ConstraintsAreNeverDroppedInSilence) {
  EXPECT_THAT([] { Instantiate(FindProblem("hanging-chain")); },
              Refuses<InvalidInput>("needs InstantiateConstrained"));
  EXPECT_THAT([] { InstantiateConstrained(FindProblem("wood")); },
              Refuses<InvalidInput>("has no constraints"));
}

}  // namespace
}  // namespace raphson::test

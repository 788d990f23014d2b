// The sparse KKT systems, and the work that large constrained problems take.

#include "raphson/core/errors.h"
#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/krylov.h"
#include "raphson/core/linalg/ldl.h"
#include "raphson/core/registry/registry.h"
#include "support/constrained.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

// A grid's Laplacian, whose diagonal is dominant and has the other sign at every third node.
Matrix IndefiniteGrid(int side) {
  std::vector<int> rows;
  std::vector<int> columns;
  for (int k = 0; k < side * side; ++k) {
    for (const int neighbour : {k % side + 1 < side ? k + 1 : -1, k + side}) {
      if (neighbour < 0 || neighbour >= side * side) continue;
      rows.push_back(neighbour);
      columns.push_back(k);
    }
  }
  Matrix k;
  const Index n = Index{side} * side;
  k.Reset(n, n, CompressSymmetric(n, rows, columns).pattern);
  ForEachEntry(
      k, [](Index i, Index j, double& entry) { entry = i != j ? -1 : (i % 3 == 0 ? -5 : 5); });
  return k;
}

// The largest grid has enough fill for dense blocks.
TEST(Ldl, CountsNegativeEigenvaluesAndSolves) {
  const Options options;
  const Hooks hooks;
  Budget budget(options, hooks);
  for (const int side : {1, 4, 12, 120}) {
    const Matrix sparse = IndefiniteGrid(side);
    for (const Matrix& k : {sparse, side <= 12 ? WholeDense(sparse) : sparse}) {
      const Vector shift = Vector::Constant(k.rows, 0.25);
      const Vector x = RandomUnitVector(k.rows);
      Ldl factor(budget);
      ASSERT_EQ(factor.Factorize(k, shift), (k.rows + 2) / 3);
      EXPECT_LT(Norm(factor.Solve(Multiply(k, x) + 0.25 * x) - x), 1e-13);
    }
  }
}

TEST(Ldl, RefusesAZeroPivotAndAFactorBeyondTheMemoryLimit) {
  const Options options{.memory = 1e5};
  const Hooks hooks;
  Budget budget(options, hooks);
  for (const Matrix& k : {IndefiniteGrid(1), WholeDense(IndefiniteGrid(1))}) {
    EXPECT_FALSE(Ldl(budget).Factorize(k, Vector::Constant(1, 5)));
  }
  const Matrix large = IndefiniteGrid(120);
  EXPECT_THAT([&] { Ldl(budget).Factorize(large, Vector::Zero(large.rows)); },
              Refuses<TooLarge>("KKT"));
}

Result SolveNamed(const std::string& name, Index n, Given given, Options options = {}) {
  const ConstrainedInstance instance = InstantiateConstrained(FindProblem(name), n);
  LimitedConstrained limited(*instance.problem, given, {});
  options.bounds = instance.bounds;
  return Minimize(limited, instance.x0, options);
}

void ExpectSolved(const std::string& name, Index n, const Result& result) {
  EXPECT_EQ(result.status, Status::kConverged) << result.message;
  const double least = FindProblem(name).minimum(n);
  EXPECT_NEAR(result.f, least, 1e-8 * std::abs(least));
}

TEST(LargeConstrained, IllConditionedEqualitiesTakeFewFactorizations) {
  const Result result = SolveNamed("hanging-chain", 20'000, Given::kAll, {.memory = 1e8});
  ExpectSolved("hanging-chain", 20'000, result);
  EXPECT_LE(result.effort.factorizations, 30);
}

TEST(LargeConstrained, DependentSparseRowsNeedNoPivoting) {
  ExpectSolved("entropy-table", 2500, SolveNamed("entropy-table", 2500, Given::kAll));
}

TEST(LargeConstrained, EachSmallConstraintHasASecantMatrixOfItsOwn) {
  const Result result = SolveNamed("hanging-chain", 100, Given::kFirst);
  ExpectSolved("hanging-chain", 100, result);
  EXPECT_LE(result.iterations, 40);
}

TEST(LargeConstrained, AFunctionOfManyVariablesHasALimitedMemoryMatrix) {
  ExpectSolved("entropy-table", 900, SolveNamed("entropy-table", 900, Given::kFirst));
}

TEST(LargeConstrained, ADenseSystemBeyondTheMemoryLimitEndsTheSolve) {
  constexpr Index kSize = 600;
  Options options{.memory = 2e6};
  options.linear_constraints.matrix.Reset(kSize, kSize);
  std::ranges::fill(options.linear_constraints.matrix.values, 1);
  options.linear_constraints.limits.lower.assign(kSize, 1);
  const Instance instance = Instantiate(FindProblem("extended-rosenbrock"), kSize);
  EXPECT_EQ(Minimize(*instance.objective, instance.x0, options).status, Status::kMemoryLimit);
}

// The steps on the quadratic model solve it, where each barrier would take an iteration.
TEST(ConstrainedWork, AQuadraticProgramTakesFewHessians) {
  const Result result = Case{
      "(x - 3)^2 + (y + 1)^2 + (z - 1)^2 + x*y",
      {"x + y + z <= 2", "x - z >= 0.5"},
      {5, 5, 5},
      {{0, 0, 0},
       {9, 9, 9}}}.Solve(Given::kAll);
  EXPECT_THAT(result, ConvergesTo({2, 0, 0}, 1e-8));
  EXPECT_LE(result.effort.evaluations.hessian, 5);
}

TEST(ConstrainedWork, OneSampleServesBothDifferences) {
  int of_constraints_alone = 0;
  const Result result = Hs71().Solve(Given::kValues, {}, {}, [&](auto /*x*/, const auto& outputs) {
    of_constraints_alone += outputs.value == nullptr ? 1 : 0;
  });
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_LT(of_constraints_alone, result.effort.evaluations.value / 4);
}

}  // namespace
}  // namespace raphson::test

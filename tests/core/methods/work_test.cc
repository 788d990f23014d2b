// Bounds on the Hessians and Jacobians that `auto` takes. Each is a little above today's count, and
// below the count without the device that the case is named for.

#include "raphson/core/formula/problems.h"
#include "raphson/core/registry/registry.h"
#include "raphson/core/solve.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using Names = std::vector<std::string>;

std::int64_t Matrices(const Result& result, bool is_objective) {
  EXPECT_EQ(result.status, Status::kConverged) << result.message;
  return is_objective ? result.effort.evaluations.hessian : result.effort.evaluations.gradient;
}

std::int64_t Hessians(const std::string& name, std::optional<Index> n = {}) {
  const Instance instance = Instantiate(FindProblem(name), n);
  return Matrices(Minimize(*instance.objective, instance.x0), true);
}

std::int64_t Hessians(const std::string& text, const Names& variables,
                      const std::vector<double>& x0) {
  return Matrices(Minimize(*formula::MakeObjective(text, variables), x0), true);
}

std::int64_t Jacobians(const Names& texts, const Names& variables, const std::vector<double>& x0) {
  return Matrices(LeastSquares(*formula::MakeResiduals(texts, variables), x0), false);
}

TEST(Hessians, ChordSteps) {
  EXPECT_LE(Hessians("rosenbrock"), 14);
  EXPECT_LE(Hessians("wood"), 23);
}

TEST(Hessians, Extrapolation) {
  EXPECT_LE(Hessians("powell-singular"), 8);
  EXPECT_LE(Hessians("(x - 1)^6", {"x"}, {9}), 5);
}

TEST(Hessians, SecondOrderCorrection) {
  EXPECT_LE(Hessians("(1 - x)^2 + 1e4*(y/1000 - x^2)^2", {"x", "y"}, {-3, 9000}), 59);
}

TEST(Hessians, PatternMovesAndARegionThatFollowsTheDiagonal) {
  EXPECT_LE(Hessians("(sin(20*x)*sin(20*y))^2 + 0.05*(x^2 + y^2)", {"x", "y"}, {-506, -506.2}), 76);
}

TEST(Hessians, ALongStepAlongNegativeCurvatureOfOneSign) {
  EXPECT_LE(Hessians("fletchcr", 1000), 10);
}

TEST(Jacobians, GeodesicAcceleration) {
  EXPECT_LE(Jacobians({"1 - x", "100*(y - x^2)"}, {"x", "y"}, {-1.2, 1}), 25);
}

TEST(Jacobians, Extrapolation) { EXPECT_LE(Jacobians({"(x - 1)^3"}, {"x"}, {9}), 12); }

TEST(Jacobians, ExpansionOfTheRadius) {
  EXPECT_LE(Jacobians({"x - 1e6", "y + 1e6"}, {"x", "y"}, {1, 1}), 3);
}

TEST(Jacobians, ChordSteps) {
  EXPECT_LE(Jacobians({"x^2 + y - 3", "y^2 + x - 5"}, {"x", "y"}, {1.5, 2.5}), 4);
}

TEST(Jacobians, TheSecondOrderTermAtALargeResidual) {
  EXPECT_LE(Jacobians({"x + 1", "0.97*x^2 + x - 1"}, {"x"}, {1}), 20);
}

}  // namespace
}  // namespace raphson::test

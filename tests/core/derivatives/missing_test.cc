// Solves with fewer derivatives than the methods need, and the check of those that are given.

#include <fstream>
#include <sstream>

#include "raphson/core/errors.h"
#include "raphson/core/formula/problems.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/registry/registry.h"
#include "support/every_model.h"
#include "support/functions.h"
#include "support/limited.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using Names = std::vector<std::string>;
using testing::AllOf;

Result SolveFormula(const std::string& text, const std::vector<double>& x0, const Supply& supply,
                    const Options& options = {}) {
  const auto whole = formula::MakeObjective(text, Names{"x", "y"});
  Limited objective(*whole, supply);
  return Minimize(objective, x0, options);
}

const std::string kBowl = "exp(x) - 3*x + 2*(y - x)^2";
const std::vector<double> kBowlMinimizer(2, std::log(3));

TEST(GradientAlone, ReachesEveryKnownMinimum) {
  std::ifstream file(RAPHSON_TEST_DATA "/minima.csv");
  int rows = 0;
  for (std::string line; std::getline(file, line);) {
    if (!line.ends_with(",minimum")) continue;
    std::ranges::replace(line, ',', ' ');
    std::string name;
    Index n = 0;
    double at_start = 0;
    double least = 0;
    std::istringstream(line) >> name >> n >> at_start >> least;
    const Instance instance = Instantiate(FindProblem(name), n);
    Limited objective(*instance.objective, {.level = Level::kGradient});
    Result result = Minimize(objective, instance.x0);
    result.x.clear();
    EXPECT_THAT(result, Ends(Status::kConverged)) << name;
    EXPECT_NEAR(result.f, least, 1e-10 * (1 + std::abs(least))) << name;
    ++rows;
  }
  EXPECT_GT(rows, 25);
}

TEST(Colouring, MakesTheCostOfAHessianIndependentOfN) {
  for (const char* name : {"arwhead", "broyden-tridiagonal"}) {
    for (const Level level : {Level::kGradient, Level::kProducts}) {
      const Instance instance = Instantiate(FindProblem(name), 5000);
      Matrix h;
      instance.objective->Evaluate(instance.x0, {.hessian = &h}, [] {});
      Limited objective(*instance.objective, {.level = level, .pattern = h.pattern});
      const Result result = Minimize(objective, instance.x0);
      EXPECT_EQ(result.status, Status::kConverged) << name;
      EXPECT_LT(result.effort.evaluations.gradient + result.effort.evaluations.product, 300)
          << name;
    }
  }
}

TEST(Colouring, ServesJacobiansToo) {
  const Instance instance = Instantiate(FindProblem("monotone-pde"), 2500);
  Matrix j;
  instance.residuals->Evaluate(instance.x0, {.jacobian = &j}, [] {});
  LimitedResiduals residuals(*instance.residuals, {.level = Level::kValues, .pattern = j.pattern});
  const Result result = FindRoot(residuals, instance.x0);
  EXPECT_EQ(result.status, Status::kConverged);
  EXPECT_LT(result.residual_norm, 1e-12);
  EXPECT_LT(result.effort.evaluations.value, 300);
}

TEST(ProductsAlone, SolveLargeProblemsAndLeaveSaddles) {
  for (const auto& [name, least] : {std::pair("extended-rosenbrock", 0.0),
                                    {"diagonal-double-bordered-arrow-up", 0},
                                    {"himmelh", -1500},
                                    {"powell-singular", 0},
                                    {"extended-himmelblau", 0}}) {
    for (const Level level : {Level::kProducts, Level::kGradient}) {
      const Instance instance = Instantiate(FindProblem(name), 3000);
      Limited objective(*instance.objective, {.level = level});
      Result result = Minimize(objective, instance.x0);
      result.x.clear();
      EXPECT_THAT(result, Ends(Status::kConverged)) << name;
      EXPECT_NEAR(result.f, least, 1e-9) << name;
    }
  }
  CoupledFunction summit(100, [](X x) {
    Taped sum = Square(Square(x[0]) - 1);
    for (const Taped& entry : x.subspan(1)) sum = sum + Square(entry);
    return sum;
  });
  Limited objective(summit, {.level = Level::kProducts});
  const Result result = Minimize(objective, std::vector(100, 0.0));
  EXPECT_EQ(result.status, Status::kConverged);
  EXPECT_NEAR(result.f, 0, 1e-20);
}

TEST(ValuesAlone, ReachTheMinimumInAnyUnits) {
  const Supply values{.level = Level::kValues};
  EXPECT_THAT(SolveFormula(kBowl, {0, 2}, values), ConvergesTo(kBowlMinimizer, 1e-8));
  EXPECT_THAT(SolveFormula("(1 - x)^2 + 100*(y - x^2)^2", {-1.2, 1}, values),
              ConvergesTo({1, 1}, 1e-7));
  EXPECT_THAT(SolveFormula("exp(x) - x + cosh(y)", {1, 0}, values), ConvergesTo({0, 0}, 1e-7));
  EXPECT_THAT(SolveFormula("(x/1e9 - 2)^2 + (1e9*y - 3)^2 + 1", {1e9, 1e-9}, values),
              ConvergesTo({2e9, 3e-9}, 1e-7));
  EXPECT_THAT(SolveFormula("(x - 1)^2 + (y - 2)^2", {1e-15, 1e-30}, values),
              ConvergesTo({1, 2}, 1e-7));
  EXPECT_THAT(SolveFormula("40*x - log(x) + (y - 1)^2", {0.6, 1}, values),
              ConvergesTo({0.025, 1}, 1e-7));
  EXPECT_THAT(SolveFormula("(x + y - 2)^2", {3, 0}, values), Ends(Status::kConverged));
  const Result from_maximum = SolveFormula("x^4 - 3*x^2 + y^4 - 5*y^2", {0, 0}, values);
  EXPECT_THAT(from_maximum, Ends(Status::kConverged));
  EXPECT_NEAR(from_maximum.f, -8.5, 1e-12);
}

TEST(ValuesAlone, PromiseNoMoreThanDifferencesCanShow) {
  const Supply values{.level = Level::kValues};
  EXPECT_THAT(SolveFormula("1e12 + " + kBowl, {0, 2}, values), Ends(Status::kPrecisionLimit));
  EXPECT_THAT(SolveFormula(kBowl, {0, 2}, values, {.gtol = 1e-14}), Ends(Status::kPrecisionLimit));
  EXPECT_THAT(SolveFormula(kBowl, {0, 2}, values, {.gtol = 1e-7}), Ends(Status::kConverged));
}

TEST(ValuesAlone, InSinglePrecisionUseTheDeclaredNoise) {
  EXPECT_THAT(SolveFormula(kBowl, {0, 2}, {.level = Level::kValues, .noise = 1.2e-7}),
              ConvergesTo(kBowlMinimizer, 1e-3));
}

TEST(ValuesAlone, SeeThatAnErrorAcrossAValleyMovesTheAnswerAlongIt) {
  const Supply single{.level = Level::kValues, .noise = 1.2e-7};
  EXPECT_THAT(SolveFormula("(1 - x)^2 + 100*(y - x^2)^2", {-1.2, 1}, single),
              ConvergesTo({1, 1}, 1e-5));
}

TEST(ResidualsAlone, AgreeWithAnExactJacobian) {
  for (const NamedProblem& problem : Registry()) {
    if (problem.goal() != Goal::kRoot || problem.sizes.standard > 100) continue;
    const Instance instance = Instantiate(problem);
    LimitedResiduals residuals(*instance.residuals, {.level = Level::kValues});
    const Result exact = FindRoot(*instance.residuals, instance.x0);
    const Result result = FindRoot(residuals, instance.x0);
    EXPECT_THAT(exact.status, testing::AnyOf(Status::kConverged, Status::kNoRoot)) << problem.name;
    EXPECT_THAT(result, Ends(exact.status)) << problem.name;
    EXPECT_NEAR(result.residual_norm, exact.residual_norm, 1e-10) << problem.name;
  }
}

TEST(WrongDerivatives, AreNotBelievedEvenWhereDescentReachesTheirZero) {
  CoupledFunction inner(1, [](X x) { return Square(x[0]); });
  Tampered objective(inner, [](auto, const auto& outputs) {
    if (!outputs.gradient.empty()) outputs.gradient[0] -= 2;
    return true;
  });
  EXPECT_THAT(Minimize(objective, std::vector{5.0}),
              AllOf(Ends(Status::kStalled), Says("derivative check")));

  Padded padded(objective, 65, true);
  Limited products(padded, {.level = Level::kProducts});
  std::vector x0(65, 1.0);
  x0[0] = 5;
  EXPECT_THAT(Minimize(products, x0), AllOf(Ends(Status::kStalled), Says("derivative check")));
}

class Check : public testing::TestWithParam<Index> {
 protected:
  Result Run(Tampered::Tamper tamper) const {
    Tampered objective(*instance.objective, std::move(tamper));
    return Minimize(objective, instance.x0, {.max_iterations = 0, .check_derivatives = true});
  }

  Instance instance = Instantiate(FindProblem("broyden-tridiagonal"), GetParam());
};

TEST_P(Check, NamesTheWrongEntryOfTheGradient) {
  const Result result = Run([](auto, const auto& outputs) {
    if (!outputs.gradient.empty()) outputs.gradient[7] *= -1;
    return true;
  });
  EXPECT_THAT(result, AllOf(Ends(Status::kBadStart),
                            Says("gradient entry 7 is 8, but differences give -8")));
}

TEST_P(Check, NamesTheWrongEntryOfTheHessian) {
  const Result result = Run([](auto, const auto& outputs) {
    if (outputs.hessian != nullptr) {
      ForEachLowerEntry(*outputs.hessian, [](Index i, Index j, double& entry) {
        entry *= i == 6 && j == 5 ? 1.01 : 1;
      });
    }
    return true;
  });
  const DerivativeCheck check = result.derivative_check.value();
  EXPECT_EQ(check.quantity, "hessian");
  EXPECT_THAT((std::vector{check.row, check.column}), testing::UnorderedElementsAre(5, 6));
  EXPECT_NEAR(check.given / check.estimate, 1.01, 1e-6);
  EXPECT_LT(result.effort.evaluations.gradient, 200);
}

INSTANTIATE_TEST_SUITE_P(Sizes, Check, testing::Values(12, 10'000));

TEST(DerivativeCheck, PassesEveryRegistryProblem) {
  const Options options{.max_iterations = 0, .check_derivatives = true};
  for (const NamedProblem& problem : Registry()) {
    const Instance instance = Instantiate(problem);
    const Result result = instance.objective ? Minimize(*instance.objective, instance.x0, options)
                                             : FindRoot(*instance.residuals, instance.x0, options);
    EXPECT_TRUE(result.derivative_check.value().passed) << problem.name << ": " << result.message;
  }
}

}  // namespace
}  // namespace raphson::test

// How a constrained solve ends when it does not converge, and how it goes on from a checkpoint.

#include "raphson/core/errors.h"
#include "support/constrained.h"
#include "support/functions.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::Not;

class Endings : public EachCaller {};

TEST_P(Endings, NameTheWorstOfConstraintsThatCannotHold) {
  const Result result = Solve({"x", {"y <= 9", "x^2 + y^2 <= 1", "x + y >= 4"}, {0, 0}});
  EXPECT_THAT(result, AllOf(Ends(Status::kInfeasible), Says("x + y >= 4"), Not(Says("y <= 9"))));
  EXPECT_GT(result.constraint_violation, 1);
  EXPECT_TRUE(result.multipliers.empty());
}

TEST_P(Endings, AreInfeasibleAtTheLeastViolation) {
  const Result result = Solve({"x^2 + y^2", {"x + y = 1", "x + y = 3"}, {7, 0}});
  EXPECT_THAT(result, Ends(Status::kInfeasible));
  EXPECT_NEAR(result.x[0] + result.x[1], 2, 1e-6);
  const Result against_bound = Solve({"x", {"x >= 2"}, {0.5}, {{0}, {1}}});
  EXPECT_THAT(against_bound, Ends(Status::kInfeasible));
  EXPECT_THAT(against_bound.x, ElementsAre(1));
}

TEST_P(Endings, AreNotInfeasibleAtAMaximumOfTheViolation) {
  const Result result = Solve({"x^2 + 2*y^2", {"x^2 + y^2 >= 1"}, {0, 0}});
  EXPECT_THAT(result, Ends(Status::kConverged));
  EXPECT_NEAR(result.f, 1, 1e-6);
}

TEST_P(Endings, TakeTheCallersToleranceForWhatIsFeasible) {
  const Case problem{"x^2", {"x = 1", "x = 1.0001"}, {0}};
  EXPECT_THAT(Solve(problem), Ends(Status::kInfeasible));
  EXPECT_THAT(Solve(problem, {.constraint_tolerance = 1e-3}), ConvergesTo({1}, 1e-3));
  EXPECT_LE(Solve(Hs71(), {.constraint_tolerance = 1e-12}).constraint_violation, 1e-12);
}

TEST_P(Endings, AreUnboundedWhereFFallsWithoutLimit) {
  for (const Case& problem :
       {Case{"-x - y", {"x - y <= 1", "y - x <= 1"}, {0, 0}}, Case{"x", {"x + y = 1"}, {1, 0}},
        Case{"-x^2", {"x + y >= 1", "y <= 0"}, {2, 0}}, Case{"-log(x)", {"x - y = 0"}, {1, 1}}}) {
    EXPECT_THAT(Solve(problem), Ends(Status::kUnbounded)) << problem.f;
  }
}

TEST_P(Endings, AreNotUnboundedWithoutAFeasiblePoint) {
  EXPECT_THAT(Solve({"-x", {"y >= 1", "y + z <= 0", "z >= -0.999"}, {0, 0, 0}}),
              Ends(Status::kInfeasible));
}

TEST_P(Endings, AreNoSuccessWhereTheInfimumIsAtInfinity) {
  const Result result = Solve({"y", {"x*y = 1"}, {1, 1}, {{0, 0}, {kInfinity, kInfinity}}});
  EXPECT_THAT(result, AllOf(Not(Ends(Status::kConverged)), Not(Ends(Status::kUnbounded))));
}

TEST_P(Endings, TellOfAnUndefinedStart) {
  EXPECT_THAT(Solve({"x", {"log(x) >= 0"}, {-1}}), Ends(Status::kBadStart));
}

TEST_P(Endings, MeetALooseGradientTolerance) {
  const Result loose = Solve(Hs71(), {.gtol = 1e-3});
  EXPECT_THAT(loose, ConvergesTo(Hs71Solution(), 1e-2));
  EXPECT_LE(loose.gradient_norm, 1e-3);
  EXPECT_THAT(Solve(Hs71(), {.gtol = 1e-30}), Ends(Status::kPrecisionLimit));
}

TEST_P(Endings, ReturnTheBestFeasiblePointAtEveryLimit) {
  const Case problem{"-x - y", {"x^2 + y^2 <= 1"}, {0.1, -0.6}};
  bool has_left = false;
  for (int limit = 0; limit < 4; ++limit) {
    double lowest = kInfinity;
    const auto watch = [&](const Iteration& iteration) {
      has_left = has_left || iteration.constraint_violation > 1e-3;
      if (iteration.constraint_violation == 0) lowest = std::min(lowest, iteration.f);
    };
    const Result result = Solve(problem, {.max_iterations = limit}, {.on_iteration = watch});
    EXPECT_THAT(result, Ends(Status::kIterationLimit));
    EXPECT_LE(result.constraint_violation, 1e-7);
    EXPECT_LE(result.f, lowest);
    EXPECT_EQ(result.f, -result.x[0] - result.x[1]);
  }
  EXPECT_TRUE(has_left);
}

TEST_P(Endings, ComeAtEveryLimitOnEvaluations) {
  const Case problem{"x", {"x^2 + y^2 <= 1", "x + y >= 4"}, {0, 0}};
  const std::int64_t needed = Solve(problem).effort.evaluations.value;
  for (std::int64_t limit = 1; limit < needed; limit += 1 + limit / 8) {
    const Result result = Solve(problem, {.max_evaluations = limit});
    ASSERT_THAT(result, Ends(Status::kEvaluationLimit));
    ASSERT_LE(result.effort.evaluations.value, limit);
  }
}

TEST_P(Endings, AreTheSameAfterAResumeFromAnyIteration) {
  for (const Case& problem : {Hs71(), Case{"x", {"x^2 + y^2 = 1"}, {1, 0}},
                              Case{"x", {"x^2 + y^2 <= 1", "x + y >= 4"}, {0, 0}},
                              Case{"1e-9*((x - 2)^2 + y^4)", {"1e7*(x^2 - y) <= 0"}, {2e3, 3}}}) {
    std::vector<Checkpoint> checkpoints;
    const auto keep = [&](const MakeCheckpoint& make, bool /*is_last*/) {
      if (auto checkpoint = make()) checkpoints.push_back(std::move(*checkpoint));
    };
    const Result whole = Solve(problem, {}, {.offer_checkpoint = keep});
    ASSERT_GT(checkpoints.size(), 2);
    for (const Checkpoint& checkpoint : checkpoints) {
      SCOPED_TRACE(testing::Message() << problem.f << " from " << checkpoint.iteration);
      const Result resumed = Solve(problem, {.resume = checkpoint});
      ASSERT_EQ(resumed.status, whole.status);
      ASSERT_EQ(resumed.iterations, whole.iterations);
      ASSERT_EQ(resumed.x, whole.x);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Constrained, Endings, EveryCaller(), CallerName);

TEST(ConstrainedDerivatives, ThatAreWrongGiveNoWrongAnswer) {
  const Case problem{"(x - 1)^2 + (y - 2)^2", {"x^2 + y^2 <= 1"}, {0.5, 0.1}};
  const LimitedConstrained::Tamper wrong_gradient = [](auto /*x*/, const auto& outputs) {
    if (!outputs.gradient.empty()) outputs.gradient[0] -= 1;
  };
  const LimitedConstrained::Tamper wrong_jacobian = [](auto /*x*/, const auto& outputs) {
    if (outputs.jacobian != nullptr) outputs.jacobian->values[0] *= 1.3;
  };
  for (const Given given : {Given::kAll, Given::kFirst}) {
    for (const auto& [name, tamper] :
         {std::pair("gradient", wrong_gradient), std::pair("jacobian", wrong_jacobian)}) {
      const Result checked = problem.Solve(given, {.check_derivatives = true}, {}, tamper);
      EXPECT_THAT(checked, Ends(Status::kBadStart));
      EXPECT_EQ(checked.derivative_check.value_or(DerivativeCheck()).quantity, name);
    }
    EXPECT_THAT(problem.Solve(given, {}, {}, wrong_gradient), Ends(Status::kStalled));
    const Result replaced = problem.Solve(given, {}, {}, wrong_jacobian);
    EXPECT_THAT(replaced, ConvergesTo({1 / std::sqrt(5), 2 / std::sqrt(5)}, 1e-7));
    EXPECT_THAT(replaced.warnings, ElementsAre(testing::HasSubstr("Jacobian disagrees")));
    EXPECT_THAT(problem.Solve(given, {.check_derivatives = true}), Ends(Status::kConverged));
  }
}

TEST(ConstrainedDerivatives, AreReportedOnRequest) {
  const Case problem{"x + y", {"x^2 + y^2 = 2"}, {-2, 0}};
  for (const Given given : {Given::kAll, Given::kFirst}) {
    const Result result =
        problem.Solve(given, {.report_derivatives = true, .report_hessian = true});
    const auto near = [](double value) { return DoubleNear(value, 1e-6); };
    EXPECT_THAT(result.gradient, ElementsAre(1, 1));
    EXPECT_THAT(result.jacobian.value_or(Matrix()).values, ElementsAre(near(-2), near(-2)));
    ASSERT_TRUE(result.hessian);
    const Matrix hessian = result.hessian.value_or(Matrix());
    EXPECT_THAT(Multiply(hessian, Vector::Ones(2)), ElementsAre(near(1), near(1)));
  }
}

TEST(ConstrainedDerivatives, MayBeDifferencedForTheHessian) {
  EXPECT_THAT(Hs71().Solve(Given::kFirst, {.method_options = {{"model", "differences"}}}),
              ConvergesTo(Hs71Solution(), 1e-7));
  const Result secant = Hs71().Solve(Given::kAll, {.method_options = {{"model", "secant"}}});
  EXPECT_THAT(secant, ConvergesTo(Hs71Solution(), 1e-7));
  EXPECT_EQ(secant.effort.evaluations.hessian, 0);
}

LinearConstraints SumIsOne() {
  return {.matrix = {.rows = 1, .columns = 2, .values = {1, 1}}, .limits = {{1}, {1}}};
}

TEST(LinearConstraints, JoinAnObjective) {
  const auto f = [](X x) { return x[0] * x[0] + 3 * x[1] * x[1]; };
  const Result result = MinimizeFormula(f, {0, 0}, {.linear_constraints = SumIsOne()});
  EXPECT_THAT(result, ConvergesTo({0.75, 0.25}));
  EXPECT_THAT(result.multipliers, ElementsAre(DoubleNear(1.5, 1e-9)));
}

TEST(LinearConstraints, FollowTheProblemsOwn) {
  const Result result = Case{"x", {"x^2 + y^2 <= 5"}, {0, 0}}.Solve(
      Given::kValues, {.linear_constraints = SumIsOne()});
  EXPECT_THAT(result, ConvergesTo({-1, 2}, 1e-7));
  EXPECT_THAT(result.multipliers,
              ElementsAre(DoubleNear(-1.0 / 6, 1e-6), DoubleNear(2.0 / 3, 1e-6)));
}

TEST(LinearConstraints, AreRefusedWhereTheyCannotServe) {
  const auto solve = [](const Options& options) {
    return [=] { MinimizeFormula([](X x) { return x[0] * x[1]; }, {0, 0}, options); };
  };
  EXPECT_THAT(solve({.method = "rnc", .linear_constraints = SumIsOne()}),
              Refuses<InvalidInput>("method rnc takes no general constraints"));
  LinearConstraints wrong = SumIsOne();
  wrong.limits.lower = {2};
  EXPECT_THAT(solve({.linear_constraints = wrong}), Refuses<InvalidInput>("lower[0] is 2"));
  wrong = SumIsOne();
  wrong.matrix.values[1] = kAbsent;
  EXPECT_THAT(solve({.linear_constraints = wrong}), Refuses<InvalidInput>("not finite"));

  const auto residuals = formula::MakeResiduals({"x", "y"}, {"x", "y"});
  for (const auto& entry : {FindRoot, LeastSquares}) {
    EXPECT_THAT(
        [&] { entry(*residuals, std::vector{1.0, 1.0}, {.linear_constraints = SumIsOne()}, {}); },
        Refuses<InvalidInput>("no general constraints"));
  }
}

TEST(Maximum, IsReportedInTermsOfF) {
  double last = kAbsent;
  CoupledFunction objective(1, [](X x) { return 5 - (x[0] - 2) * (x[0] - 2); });
  const Result result =
      Minimize(objective, std::vector{0.0}, {.report_hessian = true, .maximize = true},
               {.on_iteration = [&](const Iteration& at) { last = at.f; }});
  EXPECT_THAT(result, ConvergesTo({2}));
  EXPECT_EQ(result.f, 5);
  EXPECT_EQ(last, 5);
  EXPECT_THAT(result.hessian.value_or(Matrix()).values, ElementsAre(-2));
}

}  // namespace
}  // namespace raphson::test

// Every way in which a minimization can end.

#include <limits>
#include <thread>

#include "raphson/core/errors.h"
#include "raphson/core/registry/registry.h"
#include "support/functions.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using testing::AllOf;

class Minimization : public testing::Test {
 protected:
  Result Run(const Options& options, const Hooks& hooks = {}) const {
    return Minimize(*wood.objective, wood.x0, options, hooks);
  }

  Result RunTampered(Tampered::Tamper tamper) const {
    Tampered objective(*wood.objective, std::move(tamper));
    return Minimize(objective, wood.x0);
  }

  // The result holds a point below the start, and the value that belongs to it.
  void ExpectProgressKept(const Result& result) const {
    double f = 0;
    wood.objective->Evaluate(result.x, {.value = &f}, [] {});
    EXPECT_EQ(result.f, f);
    EXPECT_LT(result.f, 19192);
  }

  Instance wood = Instantiate(FindProblem("wood"));
};

TEST_F(Minimization, GtolMetIsConverged) {
  const Result result = Run({.gtol = 1e-3});
  EXPECT_THAT(result, AllOf(ConvergesTo({1, 1, 1, 1}, 1e-2), Says("<= 0.001")));
  EXPECT_LE(result.gradient_norm, 1e-3);
}

TEST_F(Minimization, ToleranceOfZeroIsPrecisionLimit) {
  const Result result =
      MinimizeFormula([](X x) { return Square(Square(x[0]) - 2); }, {3}, {.gtol = 0});
  EXPECT_THAT(result, Ends(Status::kPrecisionLimit));
  EXPECT_NEAR(result.x[0], std::sqrt(2), 1e-15);
}

TEST_F(Minimization, ToleranceOfZeroIsMetByAGradientOfZero) {
  EXPECT_THAT(MinimizeFormula([](X x) { return 2 * Square(x[0] - 1); }, {3}, {.gtol = 0}),
              ConvergesTo({1}, 0));
}

TEST_F(Minimization, WrongSignInTheGradientIsStalled) {
  const Result result = RunTampered([](auto, const auto& outputs) {
    for (double& entry : outputs.gradient) entry = -entry;
    return true;
  });
  EXPECT_THAT(result, AllOf(Ends(Status::kStalled), Says("run the derivative check")));
}

TEST_F(Minimization, WrongSignInOneEntryIsNeverConvergedElsewhere) {
  for (const Index wrong : {0, 1}) {
    CoupledFunction inner(2, [](X x) { return Exp(x[0]) - 3 * x[0] + 2 * Square(x[1] - x[0]); });
    Tampered objective(inner, [&](auto, const auto& outputs) {
      if (!outputs.gradient.empty()) outputs.gradient[wrong] *= -1;
      return true;
    });
    EXPECT_THAT(Minimize(objective, std::vector{0.0, 2.0}), Ends(Status::kStalled));
  }
}

TEST_F(Minimization, FallWithoutLimitIsUnbounded) {
  EXPECT_THAT(MinimizeFormula([](X x) { return 3 * x[0] + Square(x[1] - 1); }, {0, 0}),
              Ends(Status::kUnbounded));
  EXPECT_THAT(MinimizeFormula([](X x) { return Square(x[0]) - Square(x[1]); }, {1, 0}),
              Ends(Status::kUnbounded));
  EXPECT_THAT(MinimizeFormula([](X x) { return -Log(x[0]); }, {1}), Ends(Status::kUnbounded));
}

TEST_F(Minimization, AValleyTooNarrowForDoublesIsPrecisionLimit) {
  const Instance instance = Instantiate(FindProblem("rosenbrock"));
  EXPECT_THAT(Minimize(*instance.objective, std::vector{1e8, 1e16}),
              AllOf(Ends(Status::kPrecisionLimit), Says("too narrow")));
}

TEST_F(Minimization, ACrawlIsStalledEarly) {
  const auto circle = [](X x) { return x[0] + 1e14 * Square(Square(x[0]) + Square(x[1]) - 1); };
  const auto hyperbola = [](X x) { return Square(x[0] * x[1] - 1) + Square(x[0]); };
  for (const Result& result :
       {MinimizeFormula(circle, {1, 0.1}), MinimizeFormula(hyperbola, {1, 1})}) {
    EXPECT_THAT(result, AllOf(Ends(Status::kStalled), Says("hardly lowered")));
    EXPECT_LT(result.iterations, 4000);
  }
}

TEST_F(Minimization, SlowButRealProgressIsNoCrawl) {
  const Instance instance = Instantiate(FindProblem("rosenbrock"));
  const Result result = Minimize(*instance.objective, std::vector{1e4, 1e8});
  EXPECT_THAT(result, ConvergesTo({1, 1}));
  EXPECT_GT(result.iterations, 1000);
}

TEST_F(Minimization, AHessianThatIsDefinedOnlyAtTheStartIsStalled) {
  CoupledFunction inner(1, [](X x) { return Square(x[0] - 1); });
  Tampered objective(
      inner, [](auto x, const auto& outputs) { return outputs.hessian == nullptr || x[0] == 0; });
  const Result result = Minimize(objective, std::vector{0.0});
  EXPECT_THAT(result, Ends(Status::kStalled));
  EXPECT_LT(result.iterations, 200);
}

TEST_F(Minimization, AnInfimumAtInfinityTakesNoCrawl) {
  const Result result = MinimizeFormula([](X x) { return Exp(-Log(x[0])); }, {1});
  EXPECT_LT(result.f, 1e-100);
  EXPECT_LT(result.iterations, 1000);
}

TEST_F(Minimization, NaNAtTheStartIsBadStart) {
  // The formulas for g and H look like a minimum here.
  const Result result = MinimizeFormula([](X x) { return Square(x[0] - 2) - 6 * Log(x[0]); }, {-1});
  EXPECT_THAT(result, Ends(Status::kBadStart));
  EXPECT_THAT(result.x, testing::ElementsAre(-1));
}

TEST_F(Minimization, ErrorInACallbackIsEvaluationFailed) {
  int calls = 0;
  const Result result = RunTampered([&](auto, const auto&) {
    if (++calls == 5) throw Interruption(Status::kEvaluationFailed, "the disk is full");
    return true;
  });
  EXPECT_THAT(result, AllOf(Ends(Status::kEvaluationFailed), Says("the disk is full")));
  ExpectProgressKept(result);
}

TEST_F(Minimization, IterationLimit) {
  const Result result = Run({.max_iterations = 2});
  EXPECT_THAT(result, Ends(Status::kIterationLimit));
  EXPECT_EQ(result.iterations, 2);
  ExpectProgressKept(result);
}

TEST_F(Minimization, EvaluationLimit) {
  const Result result = Run({.max_evaluations = 3});
  EXPECT_THAT(result, Ends(Status::kEvaluationLimit));
  EXPECT_EQ(result.effort.evaluations.value, 3);
  ExpectProgressKept(result);
}

TEST_F(Minimization, TimeLimit) {
  const auto dawdle = [](const Iteration&) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
  };
  EXPECT_THAT(Run({.time_limit_seconds = 0.01}, {.on_iteration = dawdle}),
              Ends(Status::kTimeLimit));
}

TEST_F(Minimization, StopIsCancelled) {
  int last = 0;
  const Result result = Run({}, {.on_iteration = [&](const Iteration& it) { last = it.number; },
                                 .stop_requested = [&] { return last == 2; }});
  EXPECT_THAT(result, Ends(Status::kCancelled));
  EXPECT_EQ(result.iterations, 2);
  ExpectProgressKept(result);
}

TEST_F(Minimization, IterationsAreNumberedFromTheStartAndEndAtTheResult) {
  std::vector<double> values;
  const Result result = Run({}, {.on_iteration = [&](const Iteration& iteration) {
                              EXPECT_EQ(iteration.number, std::ssize(values));
                              values.push_back(iteration.f);
                            }});
  EXPECT_EQ(std::ssize(values), result.iterations + 1);
  EXPECT_DOUBLE_EQ(values.front(), 19192);
  EXPECT_EQ(values.back(), result.f);
}

TEST_F(Minimization, BadOptionsAreRefusedByName) {
  constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
  const std::vector<std::pair<Options, std::string>> cases = {
      {{.method = "atuo"}, "did you mean \"auto\""},
      {{.method_options = {{"extra_step", "1"}}}, "did you mean \"extra_steps\""},
      {{.method_options = {{"extra_steps", "1.5"}}}, "must be an integer in [0, 20]"},
      {{.gtol = kNaN}, "gtol is nan"},
      {{.max_iterations = -1}, "max_iterations is -1"},
      {{.max_evaluations = 0}, "max_evaluations is 0"},
      {{.time_limit_seconds = 0}, "time_limit_seconds is 0"}};
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { Run(bad.first); }, Refuses<InvalidInput>(bad.second));
  }
}

}  // namespace
}  // namespace raphson::test

// A solve that is resumed ends as one that was never disturbed.

#include "raphson/core/errors.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/registry/registry.h"
#include "raphson/core/state/archive.h"
#include "support/functions.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr int kIterations = 40;

Result Solve(const NamedProblem& problem, const Options& options, const Hooks& hooks = {}) {
  const Instance instance = Instantiate(problem);
  if (instance.objective) return Minimize(*instance.objective, instance.x0, options, hooks);
  return FindRoot(*instance.residuals, instance.x0, options, hooks);
}

Hooks Collector(std::vector<Checkpoint>& checkpoints) {
  return {.offer_checkpoint = [&](const MakeCheckpoint& make, bool /*is_last*/) {
    if (auto checkpoint = make()) checkpoints.push_back(std::move(*checkpoint));
  }};
}

Checkpoint After(int iterations, const std::string& problem) {
  std::vector<Checkpoint> checkpoints;
  Solve(FindProblem(problem), {.max_iterations = iterations}, Collector(checkpoints));
  return checkpoints.back();
}

class EachMethod : public testing::TestWithParam<std::string_view> {
 protected:
  static Options Settings() {
    return {.method = std::string(GetParam()), .max_iterations = kIterations};
  }

  // The small problems that the method takes.
  static std::vector<const NamedProblem*> Problems() {
    std::vector<const NamedProblem*> problems;
    for (const NamedProblem& problem : Registry()) {
      if (problem.sizes.standard > 20) continue;
      try {
        Solve(problem, {.method = std::string(GetParam()), .max_iterations = 0});
        problems.push_back(&problem);
      } catch (const InvalidInput&) {
        continue;
      }
    }
    return problems;
  }

  static void ExpectSameEnd(const NamedProblem& problem, const Checkpoint& from,
                            const Result& whole) {
    SCOPED_TRACE(testing::Message() << problem.name << " from iteration " << from.iteration);
    Options options = Settings();
    options.resume = from;
    const Result resumed = Solve(problem, options);
    ASSERT_EQ(resumed.status, whole.status);
    ASSERT_EQ(resumed.iterations, whole.iterations);
    // At a limit the best point may be a trial from before the checkpoint.
    if (whole.status == Status::kConverged || whole.status == Status::kUnbounded) {
      ASSERT_EQ(resumed.x, whole.x);
    }
  }
};

TEST_P(EachMethod, ResumesFromEveryIteration) {
  ASSERT_FALSE(Problems().empty());
  for (const NamedProblem* problem : Problems()) {
    std::vector<Checkpoint> checkpoints;
    const Result whole = Solve(*problem, Settings(), Collector(checkpoints));
    ASSERT_FALSE(checkpoints.empty()) << problem->name;
    for (const Checkpoint& checkpoint : checkpoints) {
      ASSERT_NO_FATAL_FAILURE(ExpectSameEnd(*problem, checkpoint, whole));
    }
  }
}

// The method may have adapted already to the step that was cut short, so the path may differ.
TEST_P(EachMethod, ResumesFromAStopInTheMiddleOfAnIteration) {
  int resumes = 0;
  for (const NamedProblem* problem : Problems()) {
    const Result whole = Solve(*problem, Settings());
    if (whole.status != Status::kConverged) continue;
    for (int polls = 1; polls < 60; polls += 3) {
      std::vector<Checkpoint> checkpoints;
      Hooks hooks = Collector(checkpoints);
      hooks.stop_requested = [left = polls]() mutable { return --left < 0; };
      if (Solve(*problem, Settings(), hooks).status != Status::kCancelled) break;
      if (checkpoints.empty()) continue;
      Options options = Settings();
      options.max_iterations = 10 * kIterations;
      options.resume = checkpoints.back();
      const Result resumed = Solve(*problem, options);
      ASSERT_THAT(resumed, Ends(Status::kConverged)) << problem->name << " after " << polls;
      ASSERT_NEAR(resumed.f, whole.f, 1e-12 * (1 + std::abs(whole.f))) << problem->name;
      ++resumes;
    }
  }
  EXPECT_GT(resumes, 5);
}

// chord is left out: it resumes with a fresh Jacobian, and so takes another path.
INSTANTIATE_TEST_SUITE_P(Checkpoints, EachMethod, [] {
  std::vector<std::string_view> names;
  for (const MethodInfo& method : Methods()) {
    if (method.name != "chord") names.emplace_back(method.name);
  }
  return testing::ValuesIn(names);
}());

TEST(Checkpoints, CannotLeaveOutAMemberOfAState) {
  struct State {
    double radius;
    Vector move;
    int count;
  };
  static_assert(Archive::kCovers<State, double, Vector, int>);
  static_assert(!Archive::kCovers<State, double, Vector>);
  static_assert(!Archive::kCovers<State, double, int>);
}

TEST(Checkpoints, AnotherMethodGoesOn) {
  EXPECT_THAT(
      Solve(FindProblem("rosenbrock"), {.method = "e-rnm", .resume = After(5, "rosenbrock")}),
      ConvergesTo({1, 1}, 1e-6));
}

TEST(Checkpoints, LimitsCountFromTheFirstStart) {
  const Checkpoint checkpoint = After(5, "wood");
  const Result result = Solve(FindProblem("wood"), {.max_iterations = 7, .resume = checkpoint});
  EXPECT_THAT(result, Ends(Status::kIterationLimit));
  EXPECT_EQ(result.iterations, 7);
  EXPECT_GT(result.effort.evaluations.hessian, checkpoint.effort.evaluations.hessian);
}

TEST(Checkpoints, AnotherFunctionOfTheSameSizeIsRefused) {
  const Options options{.resume = After(3, "rosenbrock")};
  const auto refuses = ThrowsMessage<InvalidInput>(HasSubstr("for another problem"));
  EXPECT_THAT(
      [&] { MinimizeFormula([](X x) { return x[0] * x[0] + x[1] * x[1]; }, {1, 1}, options); },
      refuses);
  CoupledFunction bowl(2, [](X x) { return x[0] * x[0] + x[1] * x[1]; });
  Tampered undefined_there(bowl, [](auto x, const auto&) { return x[0] > 50; });
  EXPECT_THAT([&] { Minimize(undefined_there, std::vector{60.0, 1.0}, options); }, refuses);
  EXPECT_THAT([&] { Solve(FindProblem("wood"), options); }, refuses);
}

TEST(Checkpoints, NumbersOutOfRangeAreRefused) {
  for (const auto damage : {+[](Checkpoint& saved) { saved.x[0] = kAbsent; },
                            +[](Checkpoint& saved) { saved.iteration = -1; },
                            +[](Checkpoint& saved) { saved.effort.seconds = kAbsent; },
                            +[](Checkpoint& saved) { saved.notes["search.is_stuck"] = {}; }}) {
    Options options{.resume = After(3, "wood")};
    damage(*options.resume);
    EXPECT_THAT([&] { Solve(FindProblem("wood"), options); },
                ThrowsMessage<InvalidInput>(HasSubstr("damaged")));
  }
}

}  // namespace
}  // namespace raphson::test

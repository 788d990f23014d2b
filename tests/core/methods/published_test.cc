// The published minimizers against their theorems. The papers' tables are end-to-end tests.

#include "raphson/core/errors.h"
#include "raphson/core/registry/registry.h"
#include "support/functions.h"
#include "support/matchers.h"
#include "support/path.h"

namespace raphson::test {
namespace {

using testing::AllOf;

Result SolveNamed(const char* name, const Options& options, const Hooks& hooks = {},
                  std::optional<Index> n = {}) {
  const Instance instance = Instantiate(FindProblem(name), n);
  return Minimize(*instance.objective, instance.x0, options, hooks);
}

// Convex, and least on the whole line x = y = z.
Taped Trough(X x) { return Exp(x[0] - x[1]) + Exp(x[1] - x[2]) - x[0] + x[2]; }

// Not convex, and least on the whole unit sphere.
Taped Shell(X x) { return Square(Square(x[0]) + Square(x[1]) + Square(x[2]) - 1); }

Path Follow(CoupledFunction::Function formula, const std::vector<double>& x0,
            const Options& options) {
  CoupledFunction objective(std::ssize(x0), std::move(formula));
  Path path;
  EXPECT_THAT(Minimize(objective, x0, options, path.Recorder()), Ends(Status::kConverged));
  return path;
}

TEST(MRnm, HasOrderAtLeastTwoWhereMinimizersAreNotIsolated) {
  for (const double start : {1.0, 2.0, 3.0}) {
    const Path path = Follow(Trough, {start, 0, -1}, {.method = "m-rnm", .gtol = 1e-14});
    EXPECT_GE(path.Order(&Iteration::gradient_norm), 2) << start;
  }
}

TEST(FanYuanFamily, FactorizesOnceAnIteration) {
  for (const char* method : {"rna", "rnc", "m-rnm"}) {
    Path path;
    SolveNamed("wood", {.method = method, .gtol = 1e-8}, path.Recorder());
    EXPECT_FALSE(std::ranges::all_of(path.records, &Iteration::accepted))
        << "H is indefinite on the way";
    for (const Iteration& record : path.records) {
      EXPECT_EQ(record.effort.factorizations, record.number);
    }
  }
}

TEST(ERnm, KeepsItsBoundOnTheStep) {
  // The second is too large for Lanczos to be exact.
  for (const auto& [name, n] : {std::pair("wood", 4), {"eg3", 500}, {"extended-himmelblau", 20}}) {
    Path path;
    const Options options{
        .method = "e-rnm", .method_options = {{"c2", "2"}, {"delta", "0.4"}}, .gtol = 1e-6};
    EXPECT_THAT(SolveNamed(name, options, path.Recorder(), n), Ends(Status::kConverged));
    for (std::size_t k = 1; k < path.records.size(); ++k) {
      EXPECT_LE(path.records[k].step_norm,
                std::pow(path.records[k - 1].gradient_norm, 0.6) / 2 * (1 + 1e-6));
    }
  }
}

TEST(ERnm, EndsWithUnitStepsOfOrderOnePlusDelta) {
  for (const double delta : {0.25, 0.5, 0.75}) {
    const SettingTexts constants = {{"c2", "1"}, {"delta", std::to_string(delta)}};
    const Path path = Follow(Shell, {0.1, 0.2, 0.1},
                             {.method = "e-rnm", .method_options = constants, .gtol = 1e-14});
    EXPECT_GE(path.Order(&Iteration::gradient_norm), 1 + delta - 0.01);  // The order is a limit.
    const auto& records = path.records;
    for (std::size_t k = records.size() - 4; k < records.size(); ++k) {
      EXPECT_EQ(records[k].effort.evaluations.value - records[k - 1].effort.evaluations.value, 1);
    }
  }
}

TEST(ERnm, NeedsIterationsThatGrowNoFasterThanOneOverEpsilonSquared) {
  // Its curvature changes sign all the way down a tail that flattens slowly.
  const auto tail = [](X x) { return Exp(-0.25 * Log(1 + Square(x[0] + 0.5 * Sin(x[0])))); };
  const auto iterations = [&](double epsilon) {
    const Result result = MinimizeFormula(tail, {1},
                                          {.method = "e-rnm",
                                           .method_options = {{"c2", "1"}},
                                           .gtol = epsilon,
                                           .max_iterations = 100'000});
    EXPECT_LE(result.gradient_norm, epsilon);
    return result.iterations;
  };
  int previous = iterations(1e-1);
  for (const double epsilon : {1e-2, 1e-3, 1e-4}) {
    const int count = iterations(epsilon);
    EXPECT_GT(count, previous);
    EXPECT_LE(count, 100 * previous);
    previous = count;
  }
}

TEST(Dhh, SaysThatAZeroOfFIsNoMinimum) {
  for (const char* name : {"himmelh", "eg2", "engval8"}) {
    for (const char* match : {"false", "true"}) {
      const Result result =
          SolveNamed(name, {.method = "dhh", .method_options = {{"match_tables", match}}});
      EXPECT_THAT(result, AllOf(Ends(Status::kMethodStop), Says("seeks f = 0, not a minimum")));
      EXPECT_NEAR(result.f, 0, 1e-9);
    }
  }
}

TEST(Dhh, ReachesAMinimumWhoseValueIsGiven) {
  const Result result = SolveNamed(
      "himmelh", {.method = "dhh", .method_options = {{"target", "-150"}}, .gtol = 1e-4});
  EXPECT_THAT(result, ConvergesTo(std::vector(300, 1.0), 1e-4));
}

TEST(Dhh, TakesTheSameStepsByShermanAndMorrison) {
  Path sparse;
  Path dense;
  SolveNamed("liarwhd", {.method = "dhh", .max_iterations = 3}, sparse.Recorder(), 20);
  SolveNamed("liarwhd",
             {.method = "dhh", .method_options = {{"match_tables", "true"}}, .max_iterations = 3},
             dense.Recorder(), 20);
  EXPECT_LT((sparse.points.at(3) - dense.points.at(3)).norm(), 1e-9);
}

TEST(PublishedMethods, StopOnASaddleAndSaySo) {
  const auto saddle = [](X x) { return Square(x[0] - 1) + Fourth(x[1]) - Square(x[1]); };
  for (const char* method : {"e-rnm", "modified-cholesky", "newton"}) {
    const Result result = MinimizeFormula(saddle, {3, 0}, {.method = method});
    EXPECT_THAT(result, Ends(Status::kSaddlePoint)) << method;
    EXPECT_EQ(result.curvature, Curvature::kIndefinite);
  }
  for (const char* method : {"rna", "rnc", "m-rnm", "dhh"}) {
    EXPECT_THAT(MinimizeFormula(saddle, {1, 0}, {.method = method}), Ends(Status::kSaddlePoint))
        << method;
  }
}

TEST(Newton, StopsWhereItHasNoStep) {
  EXPECT_THAT(SolveNamed("nondia", {.method = "newton"}),
              AllOf(Ends(Status::kMethodStop), Says("singular")));
  EXPECT_THAT(MinimizeFormula([](X x) { return x[0] - Log(x[0]); }, {3}, {.method = "newton"}),
              AllOf(Ends(Status::kMethodStop), Says("not finite")));
}

TEST(PublishedMethods, RefuseWhatTheyCannotTake) {
  const std::vector<std::pair<Options, std::string>> cases = {
      {{.method = "modified-cholesky"}, "takes at most 2000"},
      {{.method = "dhh", .method_options = {{"match_tables", "true"}}}, "takes at most 2000"},
      {{.method = "dhh", .method_options = {{"theta", "0"}}}, "theta is 0"},
      {{.method = "e-rnm", .method_options = {{"c1", "1"}}}, "a number in (1, inf)"},
      {{.method = "rnc", .method_options = {{"p1", "0.9"}}}, "at most p2"},
      {{.method = "newton", .method_options = {{"mu0", "1"}}}, "takes no options"},
      {{.method = "chord"}, "not for the goal minimum"}};
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { SolveNamed("arwhead", bad.first, {}, 2001); },
                Refuses<InvalidInput>(bad.second));
  }
}

}  // namespace
}  // namespace raphson::test

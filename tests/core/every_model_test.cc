// One table of cases, through every model. The ending must not depend on the derivatives given.

#include "support/every_model.h"

#include "support/matchers.h"

namespace raphson::test {
namespace {

struct Case {
  std::string name;
  SmallProblem problem;
  Status status = Status::kConverged;
  double f = 0;  // For `converged`.
};

const Bounds kOctant{{0, 0, 0}, {kInfinity, kInfinity, kInfinity}};
constexpr Status kUnbounded = Status::kUnbounded;

const std::vector<Case> kCases = {
    {"valley", {.residuals = {"1 - x", "10*(y - x^2)"}, .x0 = {-1.2, 1}}},
    {"valley_to_a_bound",
     {.residuals = {"1 - x", "10*(y - x^2)"}, .x0 = {-1.2, 1}, .bounds = {{-2, -2}, {0.5, 2}}},
     Status::kConverged,
     0.125},
    {"large_residual",
     {.residuals = {"x^2 + 1", "y - x - 2"}, .x0 = {3, 1}},
     Status::kConverged,
     0.5},
    {"start_on_a_maximum", {.residuals = {"x^2 - 1", "y^2 - 4"}, .x0 = {0, 0}}},
    {"symmetric_start", {.residuals = {"x + y - 4", "(x - y)^2 - 1"}, .x0 = {5, 5}}},
    {"start_on_an_inflection", {.residuals = {"x^3 + 8"}, .x0 = {0}}},
    {"start_on_a_flat_maximum", {.residuals = {"x^4 - 16"}, .x0 = {0}}},
    {"line_of_minimizers",
     {.residuals = {"x + 2*y - 3", "1"}, .x0 = {4, 5, 6}},
     Status::kConverged,
     0.5},
    {"degenerate_minimum", {.residuals = {"(x - 2)^2", "y + 1"}, .x0 = {5, 5}}},
    {"degenerate_minimum_at_zero", {.objective = "x^4 + 1", .x0 = {1}}, Status::kConverged, 1},
    {"optimum_of_zero_from_zero",
     {.residuals = {"exp(x) - 3 + 0.1*y", "exp(x) - 2 + 0.1*y", "sin(y)"}, .x0 = {2, 0}},
     Status::kConverged,
     0.25},
    {"optimum_of_zero_that_holds_only_noise",
     {.residuals = {"x - 1", "sin(y + pi)", "1"}, .x0 = {3, 0}},
     Status::kConverged,
     0.5},
    {"undefined_trial", {.residuals = {"log(x) + 3", "y - 1"}, .x0 = {9, 5}}},
    {"corner_with_no_slope",
     {.objective = "x^4 + y^4 + z^4 - x*y*z", .x0 = {0, 0, 0}, .bounds = kOctant},
     Status::kConverged,
     -1.0 / 256},
    {"corner_with_no_slope_in_residuals",
     {.residuals = {"x*y*z - 1"}, .x0 = {0, 0, 0}, .bounds = kOctant}},
    {"way_down_that_keeps_one_variable_on_its_bound",
     {.objective = "10*x*y^2 + 50*x^4 + y^6 - y^4", .x0 = {0, 0}, .bounds = {{0, -9}, {9, 9}}},
     Status::kConverged,
     -4.0 / 27},
    {"way_down_behind_negative_curvature_that_the_bounds_bar",
     {.objective = "10*x*y + x^2 + y^2 + z^6 - z^4",
      .x0 = {0, 0, 0},
      .bounds = {{0, 0, -9}, {9, 9, 9}}},
     Status::kConverged,
     -4.0 / 27},
    {"start_on_a_plateau", {.residuals = {"exp(-x) - 0.5"}, .x0 = {1000}}},
    {"start_on_a_cusp",
     {.objective = "sqrt(x^2 + y^2) + sqrt((x - 4)^2 + y^2) + sqrt((x - 1)^2 + (y - 3)^2)",
      .x0 = {0, 0}},
     Status::kConverged,
     6.540994549059533},
    {"start_on_the_edge_of_the_domain", {.residuals = {"sqrt(x) - 2", "y - 1"}, .x0 = {0, 0}}},
    {"far_minimum", {.objective = "1e-12*(x - 1e12)^2", .x0 = {0}}},
    {"linear_fall", {.objective = "3*x + (y - 1)^2", .x0 = {0, 0}}, kUnbounded},
    {"logarithmic_fall", {.objective = "-log(x)", .x0 = {1}}, kUnbounded},
    {"exponential_fall", {.objective = "-exp(x)", .x0 = {1}}, kUnbounded},
    {"inflection_from_the_right",
     {.objective = "(x - 1)^3 + (y - 1)^2", .x0 = {2.3, 3}},
     kUnbounded},
    {"tilted_trough", {.objective = "x + y + (x - 0.3*y)^2", .x0 = {0, 1}}, kUnbounded},
    {"undefined_start", {.residuals = {"log(x)"}, .x0 = {-1}}, Status::kBadStart},
};

class Table : public testing::TestWithParam<std::pair<Case, ModelKind>> {
 protected:
  const Case& row = GetParam().first;
  ModelKind kind = GetParam().second;
};

TEST_P(Table, Ends) {
  const Result result = SolveWith(kind, row.problem);
  ASSERT_THAT(result, Ends(row.status));
  if (row.status == Status::kConverged) {
    EXPECT_NEAR(result.f, row.f, 1e-10);
  }
  EXPECT_LT(result.iterations, 300);
}

// Counts are compared too, since a test that forgets its state may only ask for other points.
TEST_P(Table, ResumesWithTheSameBits) {
  std::vector<Checkpoint> checkpoints;
  const auto collect = [&](const MakeCheckpoint& make, bool /*is_last*/) {
    if (auto checkpoint = make()) checkpoints.push_back(std::move(*checkpoint));
  };
  const Options options{.max_iterations = 300};
  const Result whole = SolveWith(kind, row.problem, options, {.offer_checkpoint = collect});
  const auto later_values = [&](const Checkpoint& from) {
    Options resuming = options;
    resuming.resume = from;
    const Result resumed = SolveWith(kind, row.problem, resuming);
    EXPECT_THAT(resumed, Ends(whole.status)) << from.iteration;
    EXPECT_EQ(resumed.iterations, whole.iterations) << from.iteration;
    EXPECT_EQ(resumed.x, whole.x) << from.iteration;
    return resumed.effort.evaluations.value;
  };
  for (std::size_t k = 0; k < checkpoints.size(); k += 1 + k / 8) {
    const auto values = later_values(checkpoints[k]);
    if (kind == ModelKind::kValues || kind == ModelKind::kResiduals) continue;
    // It evaluates its point again, and that of a Hessian by differences, which is not stored.
    const int again = checkpoints[k].notes.contains("secant.measured_at") ? 2 : 1;
    EXPECT_EQ(values, whole.effort.evaluations.value + again) << k;
  }
}

std::vector<std::pair<Case, ModelKind>> Rows() {
  std::vector<std::pair<Case, ModelKind>> rows;
  for (const Case& each : kCases) {
    for (const ModelKind kind : kModelKinds) {
      if (each.problem.suits(kind)) rows.emplace_back(each, kind);
    }
  }
  return rows;
}

INSTANTIATE_TEST_SUITE_P(EveryModel, Table, testing::ValuesIn(Rows()), [](const auto& info) {
  return info.param.first.name + "_" + Name(info.param.second);
});

}  // namespace
}  // namespace raphson::test

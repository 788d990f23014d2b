// The entry points, which choose a model for the problem and join it to a method and the test.

#include "raphson/core/solve.h"

#include <algorithm>
#include <optional>

#include "raphson/core/driver/driver.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/models/hessian_model.h"
#include "raphson/core/models/matrix_free_model.h"
#include "raphson/core/problem/robust_residuals.h"
#include "raphson/core/statistics/uncertainty.h"

namespace raphson {
namespace {

Criteria CriteriaOf(const Task& task, const Options& options, const MethodInfo& info) {
  constexpr int kMaxNonmonotoneStagnation = 1000;  // Such a method may go far uphill and come back.
  Criteria criteria{.goal = task.goal,
                    .gtol = options.gtol,
                    .leaves_saddles = info.leaves_saddles,
                    .may_crawl = info.may_crawl};
  Tolerances& tolerances = criteria.tolerances;
  tolerances.acceptable = std::max(tolerances.acceptable, 10 * std::sqrt(task.noise));
  if (info.is_nonmonotone) tolerances.max_stagnation = kMaxNonmonotoneStagnation;
  return criteria;
}

template <typename ModelType>
Result MinimizeWith(MethodFactory<ModelType> MethodInfo::* factory, ObjectiveEvaluator& evaluator,
                    const Task& task, std::span<const double> x0, const Options& options,
                    const Hooks& hooks) {
  const MethodInfo& info = FindMethod(options.method);
  const auto meets_tolerance = [&](const Point& point) {
    return options.gtol && evaluator.box().ProjectedNorm(point.x, point.g) <= *options.gtol;
  };
  ModelType model(evaluator);
  const auto method = (info.*factory)(
      model, {info.Check(options.method_options, task), task.goal, meets_tolerance});
  TerminationTest test(model, CriteriaOf(task, options, info));
  std::optional<Matrix> hessian;
  const auto measure_hessian = [&](Status /*status*/, const Vector& x) {
    if (options.report_hessian && !evaluator.At(x, &hessian.emplace()).is_defined()) hessian.reset();
  };
  Result result = Drive(
      {.model = model,
       .method = *method,
       .test = test,
       .check_derivatives = [&] { return model.CheckDerivatives(); },
       .on_ending = measure_hessian,
       .undefined_start = "f, its gradient or its Hessian is undefined or not finite at x0"},
      x0, options, hooks);
  if (hessian) result.hessian = hessian->is_sparse() ? std::move(*hessian) : WholeDense(*hessian);
  return result;
}

Result SolveResiduals(Residuals& given, Goal goal, std::span<const double> x0,
                      const Options& options, const Hooks& hooks) {
  Validate(TaskOf(given, goal), x0, options);
  std::optional<RobustResiduals> robust;
  if (options.loss.kind != Loss::Kind::kSquared) robust.emplace(given, options.loss);
  Residuals& solved = robust ? *robust : given;
  const Task task = TaskOf(solved, goal);

  Budget budget(options, hooks);
  const Box box(options.bounds, task.n);
  const Vector start = box.Project(AsVector(x0));
  ResidualEvaluator without_loss(given, box, start, budget);
  ResidualEvaluator evaluator(solved, box, start, budget);

  const MethodInfo& info = FindMethod(options.method);
  const double tolerance = goal == Goal::kRoot ? options.gtol.value_or(0) : 0;
  GaussNewtonModel model(evaluator, info.keeps_jacobian);
  const auto method =
      info.make_for_residuals(model, {info.Check(options.method_options, task), goal,
                                      [=](const Point& point) { return point.f <= tolerance; }});
  TerminationTest test(model, CriteriaOf(task, options, info));

  std::optional<Uncertainty> uncertainty;
  const auto estimate_errors = [&](Status status, const Vector& x) {
    const bool is_solved = status == Status::kConverged || status == Status::kPrecisionLimit;
    if (is_solved && options.errors != Errors::kNone) {
      uncertainty = EstimateUncertainty(without_loss, x, options);
    }
  };
  Result result = Drive(
      {.model = model,
       .method = *method,
       .test = test,
       .check_derivatives = [&] { return without_loss.Check(model.point().x); },
       .on_ending = estimate_errors,
       .undefined_start = "the residuals or their Jacobian are undefined or not finite at x0"},
      x0, options, hooks);
  result.uncertainty = std::move(uncertainty);
  return result;
}

}  // namespace

Task TaskOf(const Objective& objective) {
  const Supply supply = objective.supply();
  return {.goal = Goal::kMinimum,
          .n = objective.size(),
          .has_derivatives = supply.has_first_derivatives(),
          .is_matrix_free = IsMatrixFree(supply, objective.size()),
          .noise = supply.noise};
}

Task TaskOf(const Residuals& residuals, Goal goal) {
  return {.goal = goal,
          .n = residuals.size(),
          .m = residuals.count(),
          .has_second_order = residuals.has_second_order(),
          .has_derivatives = residuals.supply().level == Supply::Level::kAll,
          .noise = residuals.supply().noise};
}

Result Minimize(Objective& objective, std::span<const double> x0, const Options& options,
                const Hooks& hooks) {
  const Task task = TaskOf(objective);
  Validate(task, x0, options);
  Budget budget(options, hooks);
  const Box box(options.bounds, task.n);
  ObjectiveEvaluator evaluator(objective, box, box.Project(AsVector(x0)), budget);
  return task.is_matrix_free
             ? MinimizeWith(&MethodInfo::make_matrix_free, evaluator, task, x0, options, hooks)
             : MinimizeWith(&MethodInfo::make, evaluator, task, x0, options, hooks);
}

Result FindRoot(Residuals& residuals, std::span<const double> x0, const Options& options,
                const Hooks& hooks) {
  return SolveResiduals(residuals, Goal::kRoot, x0, options, hooks);
}

Result LeastSquares(Residuals& residuals, std::span<const double> x0, const Options& options,
                    const Hooks& hooks) {
  return SolveResiduals(residuals, Goal::kLeastSquares, x0, options, hooks);
}

}  // namespace raphson

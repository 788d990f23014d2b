#include <utility>

#include "raphson/core/driver/stepping.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/problem/robust_residuals.h"
#include "raphson/core/solve.h"
#include "raphson/core/statistics/uncertainty.h"
#include "raphson/core/termination/residual_judge.h"

namespace raphson {
namespace {

Position PositionOf(const ResidualPoint& point) {
  if (!point.is_defined()) return {.x = AsSpan(point.x)};
  return {.x = AsSpan(point.x), .f = point.norm * point.norm / 2, .residual_norm = point.norm};
}

class ResidualSearch final : public Stepping<ResidualPoint> {
 public:
  // `solved` is `given`, or a robust loss of it.
  ResidualSearch(Residuals& given, Residuals& solved, Goal goal, std::span<const double> x0,
                 const Options& options, Budget& budget)
      : Stepping(x0, options),
        plain_evaluator_(given, box(), start(), budget),
        evaluator_(solved, box(), start(), budget),
        model_(evaluator_, budget, first_point()),
        judge_(model_, evaluator_, goal, MakeCriteria(evaluator_.noise())) {
    set_method(info().make_for_residuals(
        {.model = model_,
         .evaluator = evaluator_,
         .budget = budget,
         .residual_tolerance = goal == Goal::kRoot ? options.gtol : std::nullopt},
        info().Check(options.method_options, TaskOf(solved, goal))));
  }

  const std::optional<Uncertainty>& uncertainty() const { return uncertainty_; }

  Position current() const override {
    Position position = PositionOf(model_.point());
    if (model_.is_fresh()) position.gradient_norm = model_.gradient_norm();
    position.curvature = judge_.curvature();
    return position;
  }

  Position best() const override {
    const ResidualPoint& lowest = evaluator_.lowest();
    return lowest.norm + RoundingOf(lowest.norm) < model_.point().norm ? PositionOf(lowest)
                                                                       : current();
  }

 private:
  std::optional<Ending> EvaluateStart() override {
    if (model_.Start()) return std::nullopt;
    return Ending{.status = Status::kBadStart,
                  .message = "the residuals or their Jacobian are undefined or not finite at x0"};
  }

  DerivativeCheck CheckDerivatives() override { return plain_evaluator_.Check(model_.point().x); }

  double noise() const override { return evaluator_.noise(); }

  void Serialize(Archive& archive) override {
    model_.Serialize(archive);
    judge_.Serialize(archive);
  }

  void AddDerivatives(Result& result) const override {
    if (!model_.is_fresh() || model_.point().x != AsVector(result.x)) return;
    const Vector gradient = ApplyTransposed(model_.jacobian(), model_.point().values);
    result.gradient.assign(gradient.begin(), gradient.end());
    result.jacobian = model_.jacobian();
  }

  std::optional<Ending> JudgePoint(bool method_is_stuck) override {
    std::optional<Ending> ending = judge_.Judge(method_is_stuck);
    const bool is_solved = ending && (ending->status == Status::kConverged ||
                                      ending->status == Status::kPrecisionLimit);
    if (is_solved && options().errors != Errors::kNone) {
      const Position answer = ending->status == Status::kConverged ? current() : best();
      uncertainty_ = EstimateUncertainty(plain_evaluator_, AsVector(answer.x), options());
    }
    return ending;
  }

  std::optional<ResidualPoint> Leave() override { return judge_.Leave(); }
  bool MoveTo(ResidualPoint point) override {
    return model_.MoveTo(std::move(point), method().keeps_jacobian());
  }

  ResidualEvaluator plain_evaluator_;
  ResidualEvaluator evaluator_;
  GaussNewtonModel model_;
  ResidualJudge judge_;
  std::optional<Uncertainty> uncertainty_;
};

Result Solve(Residuals& residuals, Goal goal, std::span<const double> x0, const Options& options,
             const Hooks& hooks) {
  Validate(TaskOf(residuals, goal), x0, options);
  Budget budget(options, hooks);
  std::optional<RobustResiduals> robust;
  if (options.loss.kind != Loss::Kind::kSquared) robust.emplace(residuals, options.loss);
  ResidualSearch search(residuals, robust ? *robust : residuals, goal, x0, options, budget);
  Result result = search.Run(budget, hooks);
  result.uncertainty = search.uncertainty();
  return result;
}

}  // namespace

Task TaskOf(const Residuals& residuals, Goal goal) {
  return {.goal = goal,
          .n = residuals.size(),
          .m = residuals.count(),
          .has_second_order = residuals.has_second_order(),
          .has_derivatives = residuals.supply().level == Supply::Level::kAll,
          .noise = residuals.supply().noise};
}

Result FindRoot(Residuals& residuals, std::span<const double> x0, const Options& options,
                const Hooks& hooks) {
  return Solve(residuals, Goal::kRoot, x0, options, hooks);
}

Result LeastSquares(Residuals& residuals, std::span<const double> x0, const Options& options,
                    const Hooks& hooks) {
  return Solve(residuals, Goal::kLeastSquares, x0, options, hooks);
}

}  // namespace raphson

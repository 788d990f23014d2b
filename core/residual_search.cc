#include <utility>

#include "raphson/core/methods/catalog.h"
#include "raphson/core/solve.h"
#include "raphson/core/stepping.h"
#include "raphson/core/stopping/residual_judge.h"

namespace raphson {
namespace {

Position PositionOf(const ResidualPoint& point) {
  if (!point.is_defined()) return {.x = AsSpan(point.x)};
  return {.x = AsSpan(point.x), .f = point.norm * point.norm / 2, .residual_norm = point.norm};
}

class ResidualSearch final : public Stepping<ResidualPoint> {
 public:
  ResidualSearch(Residuals& residuals, Goal goal, std::span<const double> x0,
                 const Options& options, Budget& budget)
      : info_(FindMethod(options.method)),
        evaluator_(residuals, budget),
        model_(evaluator_, budget, AsVector(x0)),
        judge_(model_, evaluator_, goal,
               {.gtol = options.gtol,
                .leaves_saddles = info_.leaves_saddles,
                .wanders = info_.wanders}) {
    set_method(info_.make_for_residuals(
        {.model = model_,
         .evaluator = evaluator_,
         .budget = budget,
         .residual_tolerance = goal == Goal::kRoot ? options.gtol : std::nullopt},
        info_.Check(options.method_options, TaskOf(residuals, goal))));
  }

  std::optional<Ending> Start() override {
    if (model_.Start()) return std::nullopt;
    return Ending{.status = Status::kBadStart,
                  .message = "the residuals or their Jacobian are undefined or not finite at x0"};
  }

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
  std::optional<Ending> JudgePoint(bool method_is_stuck) override {
    return judge_.Judge(method_is_stuck);
  }
  std::optional<ResidualPoint> Leave() override { return judge_.Leave(); }
  bool MoveTo(ResidualPoint point) override {
    return model_.MoveTo(std::move(point), method().keeps_jacobian());
  }

  const MethodInfo& info_;
  ResidualEvaluator evaluator_;
  ResidualModel model_;
  ResidualJudge judge_;
};

Result Solve(Residuals& residuals, Goal goal, std::span<const double> x0, const Options& options,
             const Hooks& hooks) {
  Validate(TaskOf(residuals, goal), x0, options);
  Budget budget(options, hooks);
  ResidualSearch search(residuals, goal, x0, options, budget);
  return Drive(search, budget, options, hooks);
}

}  // namespace

Task TaskOf(const Residuals& residuals, Goal goal) {
  return {.goal = goal,
          .n = residuals.size(),
          .m = residuals.count(),
          .has_second_order = residuals.has_second_order()};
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

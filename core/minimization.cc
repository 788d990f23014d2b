#include <utility>

#include "raphson/core/methods/catalog.h"
#include "raphson/core/solve.h"
#include "raphson/core/stepping.h"
#include "raphson/core/stopping/minimum_judge.h"

namespace raphson {
namespace {

Position PositionOf(const Point& point, Curvature curvature) {
  if (!point.is_defined()) return {.x = AsSpan(point.x)};
  return {
      .x = AsSpan(point.x), .f = point.f, .gradient_norm = Norm(point.g), .curvature = curvature};
}

class Minimization final : public Stepping<Point> {
 public:
  Minimization(Objective& objective, std::span<const double> x0, const Options& options,
               Budget& budget)
      : info_(FindMethod(options.method)),
        evaluator_(objective, budget),
        model_(evaluator_, budget, AsVector(x0)),
        judge_(model_, evaluator_,
               {.gtol = options.gtol,
                .leaves_saddles = info_.leaves_saddles,
                .wanders = info_.wanders}) {
    set_method(info_.make(
        {.model = model_, .evaluator = evaluator_, .budget = budget, .gtol = options.gtol},
        info_.Check(options.method_options, TaskOf(objective))));
  }

  std::optional<Ending> Start() override {
    if (model_.Start()) return std::nullopt;
    return Ending{.status = Status::kBadStart,
                  .message = "f, its gradient or its Hessian is undefined or not finite at x0"};
  }

  Position current() const override { return PositionOf(model_.point(), judge_.curvature()); }

  Position best() const override {
    const Point& lowest = evaluator_.lowest();
    const bool is_clearly_lower = lowest.f + RoundingOf(lowest.f) < model_.point().f;
    return is_clearly_lower ? PositionOf(lowest, Curvature::kUnknown) : current();
  }

 private:
  std::optional<Ending> JudgePoint(bool method_is_stuck) override {
    return judge_.Judge(method_is_stuck);
  }
  std::optional<Point> Leave() override { return judge_.Leave(); }
  bool MoveTo(Point point) override { return model_.MoveTo(std::move(point)); }

  const MethodInfo& info_;
  Evaluator evaluator_;
  LocalModel model_;
  MinimumJudge judge_;
};

}  // namespace

Task TaskOf(const Objective& objective) { return {.goal = Goal::kMinimum, .n = objective.size()}; }

Result Minimize(Objective& objective, std::span<const double> x0, const Options& options,
                const Hooks& hooks) {
  Validate(TaskOf(objective), x0, options);
  Budget budget(options, hooks);
  Minimization search(objective, x0, options, budget);
  return Drive(search, budget, options, hooks);
}

}  // namespace raphson

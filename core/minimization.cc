#include "raphson/core/minimize.h"

#include <memory>
#include <utility>

#include "raphson/core/driver.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/stopping/minimum_judge.h"

namespace raphson {
namespace {

Position PositionOf(const Point& point, Curvature curvature) {
  if (!point.is_defined()) return {.x = AsSpan(point.x)};
  return {
      .x = AsSpan(point.x), .f = point.f, .gradient_norm = Norm(point.g), .curvature = curvature};
}

class Minimization final : public Search {
 public:
  Minimization(Objective& objective, std::span<const double> x0, const Options& options,
               Budget& budget)
      : evaluator_(objective, budget),
        model_(evaluator_, budget, AsVector(x0)),
        judge_(model_, evaluator_, options.gtol) {
    const MethodInfo& info = FindMethod(options.method);
    method_ = info.make({.model = model_, .evaluator = evaluator_, .gtol = options.gtol},
                        info.Check(options.method_options));
  }

  std::optional<Ending> Start() override {
    if (model_.Start()) return std::nullopt;
    return Ending{.status = Status::kBadStart,
                  .message = "f, its gradient or its Hessian is undefined or not finite at x0"};
  }

  std::optional<Ending> Judge() override { return judge_.Judge(is_stuck_); }

  StepReport Iterate() override {
    Proposal proposal = Propose();
    is_stuck_ = proposal.is_stuck;
    const bool moved = proposal.point && model_.MoveTo(std::move(*proposal.point));
    if (proposal.point && !moved) method_->Retreat();
    return {
        .norm = proposal.step_norm, .regularization = proposal.regularization, .accepted = moved};
  }

  Position current() const override { return PositionOf(model_.point(), judge_.curvature()); }

  Position best() const override {
    const Point& lowest = evaluator_.lowest();
    const bool is_clearly_lower = lowest.f + RoundingOf(lowest.f) < model_.point().f;
    return is_clearly_lower ? PositionOf(lowest, Curvature::kUnknown) : current();
  }

 private:
  Proposal Propose() {
    std::optional<Point> lower = judge_.Leave();
    if (!lower) return method_->Iterate();
    const double norm = Norm(lower->x - model_.point().x);
    return {.point = std::move(lower), .step_norm = norm};
  }

  Evaluator evaluator_;
  LocalModel model_;
  MinimumJudge judge_;
  std::unique_ptr<Method> method_;
  bool is_stuck_ = false;
};

}  // namespace

Result Minimize(Objective& objective, std::span<const double> x0, const Options& options,
                const Hooks& hooks) {
  Validate(options);
  ValidateStart(x0, objective.size());
  Budget budget(options, hooks);
  Minimization search(objective, x0, options, budget);
  return Drive(search, budget, options, hooks);
}

}  // namespace raphson

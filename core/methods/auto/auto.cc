// The default method: a trust region that takes several steps from each factorization.

#include <utility>

#include "raphson/core/methods/auto/strategy.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/hessian_model.h"
#include "raphson/core/models/matrix_free_model.h"

namespace raphson {
namespace {

constexpr const char* kExtraSteps = "extra_steps";

class Auto final : public Method {
 public:
  template <typename ModelType>
  Auto(ModelType& model, const MethodContext& context)
      : model_(model),
        region_(model.evaluator()),
        strategy_(MakeStrategy(model, context.goal,
                               {.max_steps = context.options.Integer(kExtraSteps),
                                .meets_tolerance = context.meets_tolerance})) {}

  Proposal Iterate() override {
    Proposal proposal = Attempt();
    while (proposal.is_stuck && strategy_->FallBack()) proposal = Attempt();
    return proposal;
  }

  bool RejectStep() override {
    region_.ShrinkTo(kPoorRatio);
    strategy_->RejectStep();
    return true;
  }

  void Serialize(Archive& archive) override {
    region_.Serialize(archive);
    strategy_->Serialize(archive);
  }

 private:
  Proposal Attempt() {
    if (const std::optional<Vector> x = strategy_->Return(region_)) {
      if (Point point = model_.evaluator().At(*x); point.is_defined()) {
        return {
            .point = std::move(point), .step_norm = Norm(*x - model_.point().x), .goes_back = true};
      }
    }
    Subproblem& subproblem = strategy_->Prepare(region_);
    Trial trial = region_.Search(subproblem, *strategy_);
    const double regularization = subproblem.Regularization(trial.multiplier);
    if (!trial.is_accepted()) {
      return {.step_norm = Norm(trial.step), .regularization = regularization, .is_stuck = true};
    }
    strategy_->Accelerate(region_, trial);
    region_.RecordMove(subproblem, trial.point.x - subproblem.here().x);
    return {.point = std::move(trial.point),
            .step_norm = Norm(region_.last_move()),
            .regularization = regularization};
  }

  const Model& model_;
  TrustRegion region_;
  std::unique_ptr<Strategy> strategy_;
};

}  // namespace

MethodInfo AutoMethod() {
  return {
      .name = "auto",
      .description =
          "A trust region that takes several steps from each factorization. The Hessian or "
          "Jacobian may be singular, and the Hessian indefinite.",
      .goals = {Goal::kMinimum, Goal::kRoot, Goal::kLeastSquares},
      .options = {{.name = kExtraSteps,
                   .description = "The most steps that may follow the first with one Hessian or "
                                  "Jacobian. Lower it if those cost no more than a point does.",
                   .type = Setting::Type::kInteger,
                   .default_value = "6",
                   .range = {.lower = 0, .upper = 20}}},
      .supports_bounds = true,
      .leaves_saddles = true,
      .may_crawl = false,
      .make = Make<Auto>,
      .make_matrix_free = Make<Auto>,
      .make_for_residuals = Make<Auto>};
}

}  // namespace raphson

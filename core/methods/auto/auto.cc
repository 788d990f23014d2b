// The default method: a trust region that takes several steps from each factorization.

#include <utility>

#include "raphson/core/errors.h"
#include "raphson/core/methods/auto/strategy.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/hessian_model.h"
#include "raphson/core/models/matrix_free_model.h"
#include "raphson/core/models/secant_model.h"
#include "raphson/core/models/secant_root_model.h"

namespace raphson {
namespace {

constexpr const char* kExtraSteps = "extra_steps";

class Auto final : public Method {
 public:
  template <typename ModelType>
  Auto(ModelType& model, const MethodContext& context) : model_(model), region_(model.evaluator()) {
    Adopt(MakeStrategy(model, context.goal,
                       {.max_steps = context.options.Integer(kExtraSteps),
                        .meets_tolerance = context.meets_tolerance}));
  }

  Proposal Iterate() override {
    while (true) {
      if (std::optional<Proposal> cheap = secant_ ? secant_->Step(region_) : std::nullopt) {
        return std::move(*cheap);
      }
      Proposal proposal = MeasuredStep();
      // If it is stuck, forward differences may be to blame.
      if (!proposal.is_stuck || !model_.evaluator().is_forward() || !model_.Refine())
        return proposal;
    }
  }

  bool RejectStep() override {
    region_.ShrinkTo(kPoorRatio);
    strategy().RejectStep();
    return true;
  }

  void StartOver() override { region_.Reset(); }

  void Serialize(Archive& archive) override {
    region_.Serialize(archive);
    secant_ ? secant_->Serialize(archive) : strategy_->Serialize(archive);
  }

 private:
  void Adopt(std::unique_ptr<Strategy> strategy) { strategy_ = std::move(strategy); }
  void Adopt(std::unique_ptr<SecantStrategy> secant) { secant_ = std::move(secant); }
  Strategy& strategy() { return secant_ ? secant_->measured() : *strategy_; }

  Proposal MeasuredStep() {
    Proposal proposal = TrustRegionStep();
    while (proposal.is_stuck && strategy().FallBack()) proposal = TrustRegionStep();
    if (secant_) secant_->Record(proposal);
    return proposal;
  }

  Proposal TrustRegionStep() {
    if (const std::optional<Vector> x = strategy().Return(region_)) {
      if (Point point = model_.evaluator().At(*x); point.is_defined()) {
        return {
            .point = std::move(point), .step_norm = Norm(*x - model_.point().x), .goes_back = true};
      }
    }
    Subproblem& subproblem = strategy().Prepare(region_);
    Trial trial = region_.Search(subproblem, strategy());
    const double regularization = subproblem.Regularization(trial.multiplier);
    if (!trial.is_accepted()) {
      return {.step_norm = Norm(trial.step), .regularization = regularization, .is_stuck = true};
    }
    strategy().Accelerate(region_, trial);
    region_.RecordMove(subproblem, trial.point.x - subproblem.here().x);
    return {.point = std::move(trial.point),
            .step_norm = Norm(region_.last_move()),
            .regularization = regularization};
  }

  Model& model_;
  TrustRegion region_;
  std::unique_ptr<Strategy> strategy_;  // One of these two.
  std::unique_ptr<SecantStrategy> secant_;
};

// A fit needs J'v, which differences give only through the whole matrix.
void CheckModel(const Task& task, const Settings& options) {
  const bool is_square_system = task.goal == Goal::kRoot && task.m == task.n;
  if (options.Choice(kModelOption) == "products" && task.goal != Goal::kMinimum &&
      !is_square_system) {
    throw InvalidInput(
        "model is products, which is only for a minimum or for a root of n equations in n "
        "variables");
  }
}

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
                   .range = {.lower = 0, .upper = 20}},
                  {.name = kModelOption,
                   .description =
                       "What stands in for a Hessian or Jacobian: a matrix by differences in "
                       "every iteration, secant pairs, or products alone. By default each "
                       "is used while it pays.",
                   .type = Setting::Type::kChoice,
                   .default_value = "auto",
                   .choices = {"auto", "differences", "secant", "products"}}},
      .supports_bounds = true,
      .leaves_saddles = true,
      .may_crawl = false,
      .check = CheckModel,
      .make = Make<Auto>,
      .make_matrix_free = Make<Auto>,
      .make_for_residuals = Make<Auto>,
      .make_secant = Make<Auto>,
      .make_secant_root = Make<Auto>};
}

}  // namespace raphson

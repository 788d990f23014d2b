// How `auto` steps with a Hessian matrix.

#include <optional>
#include <utility>

#include "raphson/core/acceleration/extrapolation.h"
#include "raphson/core/acceleration/negative_curvature.h"
#include "raphson/core/acceleration/pattern_move.h"
#include "raphson/core/acceleration/second_order_correction.h"
#include "raphson/core/methods/auto/strategy.h"
#include "raphson/core/models/hessian_model.h"

namespace raphson {
namespace {

class HessianStrategy final : public Strategy {
 public:
  HessianStrategy(HessianModel& model, ChordLimits limits)
      : model_(model), limits_(std::move(limits)) {}

  Subproblem& Prepare(TrustRegion& /*region*/) override {
    return subproblem_.emplace(model_.quadratic(), model_.point(), model_.box(),
                               model_.active_set());
  }

  void Correct(Trial& trial) override {
    CorrectToSecondOrder(*subproblem_, model_.evaluator(), trial);
  }

  void Accelerate(TrustRegion& region, Trial& trial) override {
    Evaluator& evaluator = model_.evaluator();
    if (limits_.meets_tolerance(trial.point)) return;
    if (const auto longer = Extrapolate(*subproblem_, evaluator, trial)) {
      region.Include(subproblem_->Length(*longer));
    }
    TakeChordSteps(*subproblem_, evaluator, limits_, region.radius(), trial);
    if (limits_.meets_tolerance(trial.point)) return;
    if (auto point =
            FollowNegativeCurvature(model_, subproblem_->Length(trial.step), trial.point)) {
      trial.point = std::move(*point);
    }
    trial.point = pattern_move_.From(std::move(trial.point), evaluator);
  }

  void Serialize(Archive& archive) override { pattern_move_.Serialize(archive); }

 private:
  HessianModel& model_;
  ChordLimits limits_;
  std::optional<HessianSubproblem> subproblem_;
  PatternMove pattern_move_;
};

}  // namespace

std::unique_ptr<Strategy> MakeStrategy(HessianModel& model, Goal /*goal*/,
                                       const ChordLimits& limits) {
  return std::make_unique<HessianStrategy>(model, limits);
}

}  // namespace raphson

#include "raphson/core/globalization/trust_region.h"

#include <algorithm>
#include <utility>

namespace raphson {
namespace {

// Each rejection at least halves the radius, so this many leave nothing of it.
constexpr int kMaxTrials = 100;

// The share of a rejected step at which a parabola through its ends is lowest.
double ShareByParabola(const Trial& trial) {
  const double slope = trial.prediction.slope;
  const double rise = -trial.reduction.actual - slope;
  return rise > 0 ? std::clamp(-slope / (2 * rise), 0.1, 0.5) : 0.1;
}

double NextRadius(double radius, double length, const Reduction& reduction) {
  if (reduction.is_below_noise()) return std::min(radius, 3 * length);
  if (reduction.ratio() < kShrinkRatio) return length / 2;
  return reduction.ratio() > kGrowRatio ? std::max(radius, 3 * length) : radius;
}

}  // namespace

double TrustRegion::CarriedRadius(const Subproblem& subproblem) const {
  if (state_.last_move.size() == 0) return state_.radius;
  return state_.radius_in_moves * subproblem.Length(state_.last_move);
}

void TrustRegion::Limit(const Subproblem& subproblem, double radius) {
  const double carried = CarriedRadius(subproblem);
  if (!(0 < carried && carried <= radius)) state_ = {.radius = radius};
}

Trial TrustRegion::Search(Subproblem& subproblem, TrialHooks& hooks) {
  radius_ = CarriedRadius(subproblem);
  if (!(std::isnormal(radius_) && radius_ > 0)) radius_ = subproblem.InitialRadius();
  Trial trial;
  for (int count = 0; count < kMaxTrials; ++count) {
    trial = Try(subproblem, hooks, radius_);
    if (trial.is_accepted()) {
      if (count == 0) trial = Expand(subproblem, hooks, std::move(trial));
      radius_ = NextRadius(radius_, subproblem.Length(trial.step), trial.reduction);
      return trial;
    }
    if (!trial.step.allFinite() || trial.step.isZero(0)) break;
    if (evaluator_.IsNegligible(subproblem.here().x, trial.step)) break;
    radius_ = std::min(radius_, subproblem.Length(trial.step)) * ShareByParabola(trial);
  }
  Reset();
  return trial;
}

Trial TrustRegion::Try(Subproblem& subproblem, TrialHooks& hooks, double radius) {
  const auto [step, multiplier] = subproblem.Solve(radius);
  Vector x = subproblem.box().Move(subproblem.here().x, step);
  // The model must speak of the move that rounding lets through.
  Trial trial{.step = x - subproblem.here().x, .multiplier = multiplier};
  if (!trial.step.allFinite() || trial.step.isZero(0)) return trial;
  trial.prediction = subproblem.Predict(trial.step);
  if (!(trial.prediction.reduction > 0)) return trial;
  const double f = subproblem.here().f;
  trial.point = evaluator_.TrialAt(std::move(x), f + evaluator_.Rounding(f));
  trial.reduction = subproblem.Compare(trial.prediction, trial.point);
  if (trial.point.is_defined()) hooks.Correct(trial);
  return trial;
}

// A larger radius costs a point, and may save a matrix.
Trial TrustRegion::Expand(Subproblem& subproblem, TrialHooks& hooks, Trial trial) {
  constexpr double kExpansion = 4;
  for (int count = 0; count < kMaxTrials && trial.multiplier > 0; ++count) {
    if (!hooks.InvitesExpansion(trial)) break;
    Trial larger = Try(subproblem, hooks, kExpansion * radius_);
    const Reduction& reduction = larger.reduction;
    const bool is_better =
        reduction.actual > trial.reduction.actual && reduction.ratio() > kGrowRatio;
    if (!is_better && !reduction.is_below_noise()) break;
    radius_ *= kExpansion;
    trial = std::move(larger);
  }
  return trial;
}

void TrustRegion::RecordMove(const Subproblem& subproblem, Vector move) {
  const double radius_in_moves = radius_ / subproblem.Length(move);
  state_ = {.last_move = std::move(move), .radius_in_moves = radius_in_moves};
}

void TrustRegion::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"method.last_move", state_.last_move},
                   Note{"method.radius_in_moves", state_.radius_in_moves},
                   Note{"method.radius", state_.radius});
}

}  // namespace raphson

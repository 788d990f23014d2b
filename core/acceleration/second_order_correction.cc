#include "raphson/core/acceleration/second_order_correction.h"

#include <algorithm>
#include <utility>

#include "raphson/core/acceleration/extrapolation.h"

namespace raphson {
namespace {

// Takes the corrected point if the ratio there is above `ratio_to_beat`.
void TryCorrection(const Subproblem& subproblem, Evaluator& evaluator, const Vector& correction,
                   double ratio_to_beat, Trial& trial) {
  Point corrected = evaluator.TrialAt(trial.point.x + correction, subproblem.here().f);
  const double actual = subproblem.Compare(trial.prediction, corrected).actual;
  if (!(actual > ratio_to_beat * trial.reduction.predicted)) return;
  trial.point = std::move(corrected);
  trial.reduction.actual = actual;
}

}  // namespace

void CorrectToSecondOrder(const HessianSubproblem& subproblem, Evaluator& evaluator, Trial& trial) {
  constexpr double kHopelessRatio = -1e3;
  if (!(kHopelessRatio < trial.reduction.ratio() && trial.reduction.ratio() < kPoorRatio)) return;
  const Vector& step = trial.step;
  const Vector& change = trial.prediction.change;
  const Vector along =
      change + trial.multiplier * step.cwiseProduct(subproblem.weights().cwiseAbs2());
  Vector correction =
      -subproblem.ApplyInverse(trial.point.g - subproblem.here().g - change, trial.multiplier);
  correction -= along.dot(correction) / along.dot(step) * step;
  correction = subproblem.active_set().Restrict(std::move(correction));

  const double proportion = subproblem.Length(correction) / subproblem.Length(step);
  if (!(0.01 < proportion && proportion < 0.75)) return;
  TryCorrection(subproblem, evaluator, correction, kPoorRatio, trial);
  // The corrected point is off the step's line, so it tells nothing of how far that could go.
  trial.reduction.actual =
      std::min(trial.reduction.actual, 0.99 * kExtrapolationRatio * trial.reduction.predicted);
}

void CorrectToSecondOrder(GaussNewtonSubproblem& subproblem, Evaluator& evaluator, Trial& trial) {
  if (trial.reduction.ratio() >= kGrowRatio) return;
  const Vector unpredicted = subproblem.Unpredicted(trial.prediction, trial.point);
  const Vector correction = subproblem.DampedStep(unpredicted, trial.multiplier);
  const double proportion = subproblem.Length(correction) / subproblem.Length(trial.step);
  if (!(0 < proportion && proportion < 0.5)) return;
  TryCorrection(subproblem, evaluator, correction,
                trial.reduction.actual / trial.reduction.predicted, trial);
}

}  // namespace raphson

#include "raphson/core/stopping/minimum_judge.h"

#include <utility>

#include "raphson/core/stopping/stationarity.h"

namespace raphson {

std::optional<Ending> MinimumJudge::Judge(bool method_is_stuck) {
  if (auto unbounded = runaway_.Check(model_, evaluator_)) return unbounded;
  Evidence evidence = Gather(method_is_stuck);
  if (IsStationary(evidence, criteria_.gtol) || evidence.relative_floor_step <= kFloorTolerance) {
    report_ = InspectCurvature(model_, evaluator_, criteria_.gtol);
    evidence.has_way_down = report_.lower_point || report_.curvature == Curvature::kIndefinite;
    evidence.has_hidden_slope = report_.has_hidden_slope;
    if (report_.lower_point) evidence.method_is_stuck = false;
  }
  return Verdict(evidence, criteria_);
}

Evidence MinimumJudge::Gather(bool method_is_stuck) {
  const double gradient_norm = Norm(model_.point().g);
  const double backward_error = BackwardError(model_);
  progress_.Record(model_.point().f, gradient_norm, backward_error);

  Evidence evidence{.gradient_norm = gradient_norm,
                    .idle_iterations = progress_.idle_iterations(),
                    .max_idle_iterations = criteria_.max_idle_iterations(),
                    .method_is_stuck = method_is_stuck};
  if (!criteria_.gtol && backward_error <= kStepTolerance)
    evidence.relative_step = RelativeStep(model_);
  // A method that wanders is idle too, but nowhere near a floor that is worth a factorization.
  if (evidence.is_at_end() || (evidence.is_at_floor() && FloorError(model_) <= kFloorTolerance)) {
    evidence.relative_floor_step = RelativeFloorStep(model_);
    evidence.decrease_is_lost = DecreaseIsLost(model_);
  }
  return evidence;
}

std::optional<Point> MinimumJudge::Leave() { return std::exchange(report_, {}).lower_point; }

}  // namespace raphson

#include "raphson/core/globalization/line_search.h"

#include <utility>

namespace raphson {

template <typename Accepts>
Proposal LineSearch::Backtrack(const Model& model, const Vector& direction,
                               const Accepts& accepts) {
  constexpr double kMinT = kEpsilon * kEpsilon * kEpsilon;  // For an x of zeros.
  const Vector& x = model.point().x;
  for (last_t_ = std::exchange(state_.first_t, 1); last_t_ > kMinT; last_t_ *= shrink_) {
    const Vector step = last_t_ * direction;
    if (!step.allFinite() || x + step == x) break;
    if (Point trial = model.evaluator().At(x + step); accepts(step, trial)) {
      return {.point = std::move(trial), .step_norm = Norm(step)};
    }
  }
  return {.step_norm = Norm(direction), .is_stuck = true};
}

Proposal LineSearch::Run(HessianModel& model, const Vector& direction) {
  return Backtrack(model, direction, [&](const Vector& step, const Point& trial) {
    const double promised = -model.point().g.dot(step);
    return model.quadratic().ActualReduction(model.point(), trial, promised / 2) >=
           sufficient_ * promised;
  });
}

Proposal LineSearch::Run(const GaussNewtonModel& model, const Vector& direction) {
  return Backtrack(model, direction, [&](const Vector& step, const Point& trial) {
    const Prediction prediction = model.plain().Predict(step);
    const Reduction reduction = model.plain().Compare(prediction, trial);
    return reduction.is_below_noise() || reduction.actual >= -sufficient_ * prediction.slope;
  });
}

}  // namespace raphson

#include "raphson/core/globalization/line_search.h"

#include <utility>

#include "raphson/core/linalg/general.h"

namespace raphson {

template <typename PointType, typename Try>
BasicProposal<PointType> LineSearch::Backtrack(const Vector& x, const Vector& direction,
                                               const Try& try_step) {
  constexpr double kMinT = kEpsilon * kEpsilon * kEpsilon;  // For an x of zeros.
  for (last_t_ = std::exchange(first_t_, 1); last_t_ > kMinT; last_t_ *= shrink_) {
    const Vector step = last_t_ * direction;
    if (!step.allFinite() || x + step == x) break;
    if (std::optional<PointType> point = try_step(step)) {
      return {.point = std::move(point), .step_norm = Norm(step)};
    }
  }
  return {.step_norm = Norm(direction), .is_stuck = true};
}

Proposal LineSearch::Run(const MethodContext& context, const Vector& direction) {
  const Point& here = context.model.point();
  return Backtrack<Point>(here.x, direction, [&](const Vector& step) -> std::optional<Point> {
    const double promised = -here.g.dot(step);
    Point trial = context.evaluator.At(here.x + step);
    if (context.model.Decrease(here, trial, promised / 2) >= sufficient_ * promised) return trial;
    return std::nullopt;
  });
}

ResidualProposal LineSearch::Run(const ResidualContext& context, const Vector& direction) {
  const GaussNewtonModel& model = context.model;
  const Vector& x = model.point().x;
  return Backtrack<ResidualPoint>(
      x, direction, [&](const Vector& step) -> std::optional<ResidualPoint> {
        const double promised = -model.slope().dot(step) / model.point().norm;
        ResidualPoint trial = context.evaluator.At(x + step);
        const Gain gain = model.Compare(Apply(model.jacobian(), step), trial);
        if (gain.is_blind() || gain.actual >= sufficient_ * promised) return trial;
        return std::nullopt;
      });
}

}  // namespace raphson

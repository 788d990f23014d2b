#include "raphson/core/acceleration/negative_curvature.h"

namespace raphson {

std::optional<Point> FollowNegativeCurvature(HessianModel& model, double radius,
                                             const Point& rival) {
  constexpr double kMinPromise = 4;  // Times the rival's reduction.
  constexpr double kMinSpread = 3;   // The root of the number of variables that move.
  const std::optional<Eigenpair>& leftmost = model.quadratic().latest_leftmost();
  if (!leftmost || !(leftmost->value < 0)) return std::nullopt;
  const Point& here = model.point();
  Vector step = model.scale().FullMove(model.active_set().Restrict(leftmost->vector));
  if (here.g.dot(step) > 0) step = -step;
  // The eigenvector has weighted length 1.
  const double length = Norm(step) / Norm(leftmost->vector);
  const double promised = -leftmost->value * length * length / 2;
  const double spread = Norm(step.cwiseQuotient(model.scale().ForProbes()));
  if (!(length > radius && promised > kMinPromise * (here.f - rival.f) && spread >= kMinSpread))
    return std::nullopt;
  Point there = model.evaluator().TrialAt(here.x + step, rival.f);
  return there.f < rival.f ? std::optional(std::move(there)) : std::nullopt;
}

}  // namespace raphson

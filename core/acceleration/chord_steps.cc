#include "raphson/core/acceleration/chord_steps.h"

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/subproblem/secant_pairs.h"

namespace raphson {

void TakeChordSteps(const HessianSubproblem& subproblem, Evaluator& evaluator,
                    const ChordLimits& limits, double radius, Trial& trial) {
  const Point& here = subproblem.here();
  const ActiveSet& active = subproblem.active_set();
  const Quadratic& quadratic = subproblem.quadratic();
  const Box& box = subproblem.box();
  const LinearMap inverse = [&](const Vector& v) {
    return subproblem.ApplyInverse(v, trial.multiplier);
  };
  const auto steepness = [&](const Point& p) {
    return Norm(active.Restrict(p.g).cwiseQuotient(subproblem.weights()));
  };
  Point& point = trial.point;
  const double rounding = evaluator.Rounding(point.f);
  SecantPairs pairs(limits.max_steps + 1);
  pairs.AddFirst(here, point, rounding, Multiply(quadratic.hessian(), point.x - here.x));
  double last_reduction = here.f - point.f;
  for (int count = 0; count < limits.max_steps && !limits.meets_tolerance(point); ++count) {
    Vector step = -active.Restrict(pairs.Apply(inverse, active.Restrict(point.g)));
    if ((step.array().abs() <= 4 * kEpsilon * point.x.array().abs()).all()) break;
    if (evaluator.IsNegligible(point.x, step)) break;
    step *= std::min(1.0, radius / subproblem.Length(step));
    step = box.Clip(point.x, std::move(step));
    const double slope = point.g.dot(step);
    if (!(slope < 0)) break;

    Point next = evaluator.TrialAt(box.Move(point.x, step), point.f + rounding);
    if (!(quadratic.ActualReduction(point, next, -slope / 2) > -kAcceptableRatio * slope)) break;
    const double reduction = point.f - next.f;
    const bool is_slow = steepness(next) > steepness(point) / 2 &&
                         !(trial.multiplier > 0 && reduction > 0.6 * last_reduction);
    last_reduction = reduction;
    pairs.Add(point, next, rounding);
    point = std::move(next);
    if (is_slow) break;
  }
}

void TakeChordSteps(GaussNewtonSubproblem& subproblem, Evaluator& evaluator,
                    const ChordLimits& limits, Trial& trial) {
  const Linearization& linear = subproblem.linearization();
  Vector residuals = linear.ResidualsAt(trial.point);
  double previous = linear.norm();
  for (int count = 0; count < limits.max_steps && !limits.meets_tolerance(trial.point); ++count) {
    const double norm = Norm(residuals);
    if (!(norm < previous / 4) || LargestRatio(residuals, linear.terms()) <= kEpsilon) break;
    Point next = evaluator.At(trial.point.x + subproblem.DampedStep(residuals, 0));
    residuals = linear.ResidualsAt(next);
    if (!next.is_defined() || !(Norm(residuals) < norm)) break;
    previous = norm;
    trial.point = std::move(next);
  }
}

}  // namespace raphson

#include "raphson/core/subproblem/damped_newton_subproblem.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"

namespace raphson {

DampedNewtonSubproblem::DampedNewtonSubproblem(Linearization& linear, const Point& here,
                                               const Vector& weights)
    : GaussNewtonSubproblem(linear, here, weights), factor_(linear.Factor(linear.binding())) {
  step_ = NewtonStep(linear.movable());
  error_ = Length(step_);
}

Vector DampedNewtonSubproblem::NewtonStep(const Vector& residual) const {
  return -linearization().binding().Restrict(factor_.Solve(residual));
}

Vector DampedNewtonSubproblem::DampedStep(const Vector& residual, double /*multiplier*/) {
  return active_set().Restrict(NewtonStep(residual));
}

// The step is Newton's over 1 + multiplier. One that meets bounds is only projected.
RegularizedStep DampedNewtonSubproblem::SolveOnFace(double radius) {
  if (!is_on_first_face_) return {.step = Vector::Zero(step_.size())};
  const double multiplier = std::max(0.0, error_ / radius - 1);
  return {.step = step_ / (1 + multiplier), .multiplier = multiplier};
}

// J^-1 (F + J s) is s less Newton's step.
Prediction DampedNewtonSubproblem::Predict(const Vector& step) const {
  const Vector scaled = Scaled(step);
  const double slope = -Scaled(step_).dot(scaled);
  return {.reduction = -slope - scaled.squaredNorm() / 2,
          .slope = slope,
          .change = Apply(linearization().jacobian(), step)};
}

Reduction DampedNewtonSubproblem::Compare(const Prediction& prediction, const Point& trial) const {
  if (!trial.is_defined()) return {.predicted = prediction.reduction};
  const Linearization& linear = linearization();
  const Vector change = Scaled(NewtonStep(linear.ResidualsAt(trial) - linear.residuals()));
  const double actual = -change.dot(Scaled(step_) + change / 2);
  // Rounding F hides a step that is this short relative to the error.
  return {.predicted = prediction.reduction,
          .actual = std::isnan(actual) ? -kInfinity : actual,
          .noise = 4 * linear.evaluator().noise()};
}

}  // namespace raphson

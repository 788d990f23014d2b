#include "raphson/core/subproblem/gauss_newton_subproblem.h"

#include "raphson/core/linalg/general.h"
#include "raphson/core/subproblem/box_step.h"

namespace raphson {

RegularizedStep GaussNewtonSubproblem::Within(double radius) {
  return StepInBox(*this, model_.box(), model_.point().x, radius);
}

RegularizedStep GaussNewtonSubproblem::OnFace(double radius) {
  if (!exact_step_ && IsExact()) exact_step_ = Cancel(residual(), 0);
  if (exact_step_ && Length(*exact_step_) <= radius) return {.step = *exact_step_};
  return Subspace().Step(residual(), radius);
}

Vector GaussNewtonSubproblem::Cancel(const Vector& residual, double multiplier) {
  if (multiplier == 0 && IsExact()) return -Without(model_.held(), model_.Factor().Solve(residual));
  return Subspace().Cancel(residual, multiplier);
}

double GaussNewtonSubproblem::SecondOrderRise(const Vector& step) const {
  return order_ == Order::kNewton && subspace_ ? subspace_->SecondOrderRise(step) : 0;
}

double GaussNewtonSubproblem::Fall(const Vector& step) const {
  const double norm = model_.point().norm;
  const Vector change = Apply(model_.jacobian(), step) / norm;
  return -change.dot(model_.point().values / norm + change / 2) - SecondOrderRise(step);
}

void GaussNewtonSubproblem::Narrow(const Vector& step, const Mask& reached) {
  model_.Hold(reached);
  moved_residual_ = model_.movable() + Apply(model_.jacobian(), step);
  exact_step_.reset();
  subspace_.reset();
}

void GaussNewtonSubproblem::Widen() {
  if (!moved_residual_) return;
  model_.Release();
  moved_residual_.reset();
  exact_step_.reset();
  subspace_.reset();
}

const ResidualSubspace& GaussNewtonSubproblem::Subspace() {
  if (!subspace_) subspace_.emplace(model_, residual(), weights_, order_);
  return *subspace_;
}

}  // namespace raphson

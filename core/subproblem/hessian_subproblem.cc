#include "raphson/core/subproblem/hessian_subproblem.h"

#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/subproblem/box_step.h"

namespace raphson {

std::optional<Vector> HessianSubproblem::NewtonStep() {
  if (ExactStep()) return exact_step_;
  if (!GradientSubspace().has_minimum()) return std::nullopt;
  return -GradientSubspace().Solve(0);
}

RegularizedStep HessianSubproblem::Within(double radius) {
  return StepInBox(*this, model_.box(), model_.point().x, radius);
}

RegularizedStep HessianSubproblem::OnFace(double radius) {
  if (ExactStep() && Length(*exact_step_) <= radius) return {.step = *exact_step_};
  auto [step, multiplier] = GradientSubspace().Step(radius);
  return {.step = Without(model_.held(), std::move(step)), .multiplier = multiplier};
}

Vector HessianSubproblem::Solve(const Vector& v, double multiplier) const {
  const Vector free = Without(model_.held(), v);
  if (multiplier == 0 && model_.Factor().is_exact()) return model_.Factor().Solve(free);
  // These solves only refine a step, so where vectors are long a rough one is the better bargain.
  constexpr Index kLong = 500;
  constexpr Index kFewPowers = 4;
  const Index powers = v.size() > kLong ? kFewPowers : Subspace::kUsualPowers;
  return Without(model_.held(), SubspaceOf(free, powers).Solve(multiplier));
}

double HessianSubproblem::Fall(const Vector& step) const {
  return -step.dot(model_.point().g + Multiply(model_.whole_hessian(), step) / 2);
}

void HessianSubproblem::Narrow(const Vector& step, const Mask& reached) {
  model_.Hold(reached);
  SetGradient(Without(model_.held(), model_.point().g + Multiply(model_.whole_hessian(), step)));
}

void HessianSubproblem::Widen() {
  if (model_.Release() || gradient_ != model_.point().g) SetGradient(model_.point().g);
}

void HessianSubproblem::SetGradient(Vector gradient) {
  gradient_ = std::move(gradient);
  exact_step_.reset();
  gradient_subspace_.reset();
}

const std::optional<Vector>& HessianSubproblem::ExactStep() {
  if (!exact_step_ && model_.Factor().is_exact()) exact_step_ = -model_.Factor().Solve(gradient_);
  return exact_step_;
}

Subspace HessianSubproblem::SubspaceOf(const Vector& v, Index powers) const {
  constexpr double kSlopeNoise = 4 * kEpsilon;
  return {model_, v, weights_, kSlopeNoise, powers};
}

const Subspace& HessianSubproblem::GradientSubspace() {
  if (!gradient_subspace_) gradient_subspace_.emplace(SubspaceOf(gradient_));
  return *gradient_subspace_;
}

}  // namespace raphson

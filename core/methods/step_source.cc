#include "raphson/core/methods/step_source.h"

namespace raphson {

StepSource::StepSource(LocalModel& model) : model_(model), weights_(model.scaling().region()) {
  if (const ConvexFactor& factor = model.Factor(); factor.is_exact()) {
    exact_step_ = -factor.Solve(model.point().g);
  }
}

std::optional<Vector> StepSource::NewtonStep() {
  if (exact_step_) return exact_step_;
  if (!GradientSubspace().has_minimum()) return std::nullopt;
  return -GradientSubspace().Solve(0);
}

RegularizedStep StepSource::Within(double radius) {
  if (exact_step_ && Length(*exact_step_) <= radius) return {.step = *exact_step_};
  return GradientSubspace().Step(radius);
}

Vector StepSource::Solve(const Vector& v, double multiplier) const {
  if (exact_step_ && multiplier == 0) return model_.Factor().Solve(v);
  return SubspaceOf(v).Solve(multiplier);
}

Subspace StepSource::SubspaceOf(const Vector& v) const {
  constexpr double kSlopeNoise = 4 * kEpsilon;
  return {model_, v, weights_, kSlopeNoise};
}

const Subspace& StepSource::GradientSubspace() {
  if (!gradient_subspace_) gradient_subspace_.emplace(SubspaceOf(model_.point().g));
  return *gradient_subspace_;
}

}  // namespace raphson

#pragma once

#include <optional>

#include "raphson/core/subproblem/subspace.h"

namespace raphson {

// Every step that one Hessian can give. Lengths and multipliers are in the trust region's weights.
// It is valid until the model moves, and leaves the model holding the variables that it held
// before.
class HessianSubproblem {
 public:
  explicit HessianSubproblem(HessianModel& model)
      : model_(model), weights_(model.scaling().region()), gradient_(model.point().g) {}
  HessianSubproblem(const HessianSubproblem&) = delete;
  HessianSubproblem& operator=(const HessianSubproblem&) = delete;
  ~HessianSubproblem() { model_.Release(); }

  double Length(const Vector& step) const { return Norm(step.cwiseProduct(weights_)); }

  // The step to the model's minimum, or nothing if the model has none. It ignores the box.
  std::optional<Vector> NewtonStep();

  // Newton's step if it fits, or else the model's minimum on the boundary; either way in the box.
  RegularizedStep Within(double radius);

  // About (H + multiplier)^-1 v, in the variables that the last step left free.
  Vector Solve(const Vector& v, double multiplier) const;

  // For StepInBox.
  RegularizedStep OnFace(double radius);
  double Fall(const Vector& step) const;
  void Narrow(const Vector& step, const Mask& reached);
  void Widen();

 private:
  void SetGradient(Vector gradient);
  const std::optional<Vector>& ExactStep();
  Subspace SubspaceOf(const Vector& v, Index powers = Subspace::kUsualPowers) const;
  const Subspace& GradientSubspace();

  HessianModel& model_;
  const Vector& weights_;
  Vector gradient_;
  std::optional<Vector> exact_step_;
  std::optional<Subspace> gradient_subspace_;
};

}  // namespace raphson

#pragma once

#include <optional>

#include "raphson/core/model/subspace.h"

namespace raphson {

// Every step that one factorization can give. Lengths and multipliers are in the trust region's
// weights. It is valid until the model moves.
class StepSource {
 public:
  explicit StepSource(LocalModel& model);

  double Length(const Vector& step) const { return Norm(step.cwiseProduct(weights_)); }

  // The step to the model's minimum, or nothing if the model has none.
  std::optional<Vector> NewtonStep();

  // Newton's step if it fits, or else the model's minimum on the boundary.
  RegularizedStep Within(double radius);

  // About (H + multiplier)^-1 v.
  Vector Solve(const Vector& v, double multiplier) const;

 private:
  Subspace SubspaceOf(const Vector& v) const;
  const Subspace& GradientSubspace();

  LocalModel& model_;
  const Vector& weights_;
  std::optional<Vector> exact_step_;
  std::optional<Subspace> gradient_subspace_;
};

}  // namespace raphson

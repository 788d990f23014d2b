#pragma once

#include "raphson/core/models/objective_model.h"
#include "raphson/core/subproblem/truncated_cg.h"

namespace raphson {

// The model that knows the Hessian only through products: given, or by differences of the gradient.
// Newton's step comes from conjugate gradients, and the least curvature from Lanczos.
//
// Each digit of a variable that tends to zero would cost a Krylov solve, so every measure is
// relative to the typical sizes.
class MatrixFreeModel final : public ObjectiveModel {
 public:
  using ObjectiveModel::ObjectiveModel;

  Vector Product(const Vector& v) const override;
  Vector ProductTerms(const Vector& v) const override;
  double ValueNoise() const override;
  double RelativeStep(Sizes sizes) override;
  double BackwardError(Sizes sizes) const override;
  bool IsReductionBelowNoise() override;
  Inspection Inspect(const ActiveSet& active) override;
  DerivativeCheck CheckDerivatives() { return objective().Check(point(), nullptr); }

 private:
  Point EvaluateStart(const Vector& x) override;
  bool EvaluateDerivatives(const Point& /*point*/) override { return true; }
  void Update() override;
  double NegligibleReduction(const Vector& move) const override;

  LinearMap ReducedHessian(const ActiveSet& active) const;
  const CgStep& NewtonStep();

  std::optional<CgStep> newton_step_;
};

}  // namespace raphson

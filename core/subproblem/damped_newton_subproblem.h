#pragma once

#include "raphson/core/subproblem/gauss_newton_subproblem.h"

namespace raphson {

// Steps along Newton's direction, judged by the natural level function ||D J^-1 F(x + s)|| with J
// fixed (Deuflhard, 2004, section 3.3). That estimates the error in x, so it is the same for any
// linear recombination of the equations. J must have full rank in the free variables.
class DampedNewtonSubproblem final : public GaussNewtonSubproblem {
 public:
  DampedNewtonSubproblem(Linearization& linear, const Point& here, const Vector& weights);

  Vector DampedStep(const Vector& residual, double multiplier) override;
  double Regularization(double /*multiplier*/) const override { return 0; }
  Prediction Predict(const Vector& step) const override;
  Reduction Compare(const Prediction& prediction, const Point& trial) const override;

 private:
  RegularizedStep SolveOnFace(double radius) override;
  void SetOrigin(const Vector& offset) override { is_on_first_face_ = offset.size() == 0; }

  // -J^-1 residual.
  Vector NewtonStep(const Vector& residual) const;

  // D step / error_.
  Vector Scaled(const Vector& step) const { return step.cwiseProduct(weights()) / error_; }

  const JacobianFactor& factor_;
  Vector step_;
  double error_;  // ||D J^-1 F|| here.
  bool is_on_first_face_ = true;
};

}  // namespace raphson

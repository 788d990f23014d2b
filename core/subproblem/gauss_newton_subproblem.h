#pragma once

#include <optional>

#include "raphson/core/subproblem/residual_subspace.h"

namespace raphson {

// Every step that one Jacobian can give: to residuals what HessianSubproblem is to an objective.
class GaussNewtonSubproblem {
 public:
  using Order = ResidualSubspace::Order;

  // `weights` must outlive it.
  GaussNewtonSubproblem(GaussNewtonModel& model, const Vector& weights, Order order)
      : model_(model), weights_(weights), order_(order) {}
  GaussNewtonSubproblem(const GaussNewtonSubproblem&) = delete;
  GaussNewtonSubproblem& operator=(const GaussNewtonSubproblem&) = delete;
  ~GaussNewtonSubproblem() { model_.Release(); }

  double Length(const Vector& step) const { return Norm(step.cwiseProduct(weights_)); }

  RegularizedStep Within(double radius);

  // The step, damped by the multiplier, that cancels `residual` in the variables that are free.
  Vector Cancel(const Vector& residual, double multiplier);

  // What the second-order term adds to the model along a step, in units of ||F||^2.
  double SecondOrderRise(const Vector& step) const;

  // For StepInBox.
  RegularizedStep OnFace(double radius);
  double Fall(const Vector& step) const;
  void Narrow(const Vector& step, const Mask& reached);
  void Widen();

 private:
  bool IsExact() { return order_ == Order::kGaussNewton && model_.Factor().is_exact(); }
  const Vector& residual() const { return moved_residual_ ? *moved_residual_ : model_.movable(); }
  const ResidualSubspace& Subspace();

  GaussNewtonModel& model_;
  const Vector& weights_;
  Order order_;
  std::optional<Vector> moved_residual_;
  std::optional<Vector> exact_step_;
  std::optional<ResidualSubspace> subspace_;
};

}  // namespace raphson

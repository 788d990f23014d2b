#pragma once

#include "raphson/core/subproblem/barrier_problem.h"
#include "raphson/core/subproblem/kkt_system.h"

namespace raphson {

// Newton's equations for the barrier problem, regularized in both blocks:
//
//   [W + diag(z / d) + primal I, A'; A, -dual I] (dw, dy) = -(the barrier's gradient + A'y, h).
//
// The primal regularization is of x alone. The slacks are eliminated before the matrix is
// factorized.
class BarrierSystem {
 public:
  struct Regularization {
    double primal = 0;
    double dual = 0;
  };

  // The residual that a step may leave, as a share of the right-hand side.
  static constexpr double kAccuracy = 1e-6;

  // All must outlive it.
  BarrierSystem(const BarrierProblem& problem, const LowRankSum& hessian, const Matrix& jacobian,
                KktSystem& kkt)
      : problem_(problem), hessian_(hessian), jacobian_(jacobian), kkt_(kkt) {}

  const BarrierProblem& problem() const { return problem_; }
  const Matrix& jacobian() const { return jacobian_; }
  const Regularization& regularization() const { return regularization_; }

  // False if the inertia is wrong, so that the step would lead to no minimum.
  bool Factorize(const PrimalDual& at, Regularization regularization);

  // Raises the primal regularization until the inertia is right. `last` is the last that was not
  // zero, which guides the search and is brought up to date; without one, the search begins at
  // `first`. False if none will do.
  bool Convexify(const PrimalDual& at, Regularization least, double& last, double first = 1e-4);

  // The step towards d z = `targets`, given the gradient of f. The last factorization must have
  // been at this point, and have succeeded.
  PrimalDual Direction(const PrimalDual& at, const Vector& g, const Vector& h, double mu,
                       const Vector& targets, double accuracy = kAccuracy) const;
  PrimalDual Direction(const PrimalDual& at, const Vector& g, const Vector& h, double mu) const {
    return Direction(at, g, h, mu, Vector::Constant(at.z.size(), mu));
  }

  // (W + primal I) dw.
  Vector Curve(const Vector& dw) const;

  // The shortest y that brings A'y nearest to v. It replaces the factorization.
  Vector FitMultipliers(const Vector& v);

 private:
  bool Factorize(double weight, const Vector& diagonal, double dual);
  PrimalDual Solve(const Vector& of_w, const Vector& of_h, double accuracy) const;

  const BarrierProblem& problem_;
  const LowRankSum& hessian_;
  const Matrix& jacobian_;
  KktSystem& kkt_;
  Regularization regularization_;
  Vector compliances_;  // The inverse of each slack's diagonal entry, or 0 if it is fixed.
};

}  // namespace raphson

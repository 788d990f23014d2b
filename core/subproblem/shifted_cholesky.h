#pragma once

#include <optional>

#include "raphson/core/linalg/cholesky.h"
#include "raphson/core/linalg/krylov.h"
#include "raphson/core/subproblem/scaling.h"

namespace raphson {

// A direction v of weighted length 1, and v'Hv.
struct Mode {
  Vector direction;
  double curvature = 0;
};

// H in the weighted coordinates u = weights * v. The map refers to both of its arguments.
LinearMap Weighted(const Matrix& h, const Vector& weights);

// A Cholesky factor of M = H + shift, with the shift no larger than it needs to be: none if H is
// positive definite, at the level of rounding if it is singular, and twice the most negative
// curvature if it is indefinite (after Ueda and Yamashita).
class ShiftedCholesky {
 public:
  explicit ShiftedCholesky(Budget& budget) : cholesky_(budget), budget_(budget) {}

  // What was learnt about the previous Hessian saves attempts that would fail.
  void Factorize(const Matrix& h, const Scaling& scaling);

  Vector Solve(const Vector& b) const { return cholesky_.Solve(b); }

  // M^-1 in weighted coordinates. The map refers to `weights`.
  LinearMap WeightedInverse(const Vector& weights) const;

  // Whether M is H, and so well conditioned that Solve gives Newton's step as it stands.
  bool is_exact() const { return is_exact_; }

  // The direction of least curvature in the trust region's weights, if H needed a shift.
  const std::optional<Mode>& softest() const { return softest_; }

  // The direction of least curvature in any weights, by inverse iteration.
  Mode Softest(const Matrix& h, const Vector& weights) const;

  // What the next factorization learns from the last.
  void Serialize(Archive& archive);

 private:
  Mode EstimateByLanczos(const Matrix& h, const Vector& weights) const;
  Mode Refine(const Matrix& h, const Vector& weights, const Vector& weighted_start) const;
  bool IsWellConditioned(const Vector& weights) const;
  void FactorizeShifted(const Matrix& h, const Scaling& scaling, double lowest_curvature);

  Cholesky cholesky_;
  const Budget& budget_;
  Vector generic_;
  bool is_exact_ = false;
  std::optional<Mode> softest_;
};

}  // namespace raphson

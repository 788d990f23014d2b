#pragma once

#include "raphson/core/linalg/lu.h"
#include "raphson/core/linalg/qr.h"

namespace raphson {

// A factor of J: LU if J is square and regular, or else QR, with damping at the level of rounding.
class JacobianFactor {
 public:
  explicit JacobianFactor(Budget& budget) : lu_(budget), qr_(budget) {}

  // `units` are positive, and are the norms of the columns where those are not zero.
  void Factorize(const Matrix& j, const Vector& units);

  // The least-squares solution of J s = b.
  Vector Solve(const Vector& b) const;

  // (J'J)^-1 v.
  Vector SolveNormal(const Vector& v) const;

  // Whether J is so far from rank-deficient that Solve gives Gauss and Newton's step as it stands.
  bool is_exact() const { return is_exact_; }

 private:
  bool IsWellConditioned(const Vector& units) const;

  Lu lu_;
  Qr qr_;
  bool uses_lu_ = true;
  bool is_exact_ = true;
};

}  // namespace raphson

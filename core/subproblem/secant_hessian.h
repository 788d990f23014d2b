#pragma once

#include "raphson/core/subproblem/quadratic.h"
#include "raphson/core/subproblem/secant_pairs.h"

namespace raphson {

// A limited-memory BFGS matrix. Its pairs rest on the last Hessian that was measured, or until
// there is one, on a diagonal that they update (Gilbert and Lemarechal, 1989).
class SecantHessian {
 public:
  // How many pairs it keeps for n variables.
  static Index Capacity(Index n);

  explicit SecantHessian(Index n) : pairs_(Capacity(n)) {}

  // A diagonal under which the first step has length 1, in units of `sizes`.
  void Start(const Vector& g, const Vector& sizes);

  // `rounding` is that of f.
  void Update(const Point& from, const Point& to, double rounding);

  // Puts a measured Hessian underneath, in place of all that was known. It must outlive its use.
  void RestOn(Quadratic& measured);

  // The same for a matrix that is resumed, or with null for one that is withdrawn. The pairs stay.
  void SetBase(Quadratic* measured) { base_ = measured; }
  bool has_base() const { return base_ != nullptr; }

  // Whether it has seen any curvature.
  bool is_informed() const { return has_base() || !pairs_.empty(); }

  // An estimate of the diagonal of H. It is positive.
  const Vector& diagonal() const { return state_.diagonal; }

  // The inverse of its part in the free variables, times g.
  Vector Solve(const Vector& g, const ActiveSet& active) const;

  void Serialize(Archive& archive);

 private:
  struct State {
    Vector diagonal;
    double factor = 1;  // On the diagonal's inverse.
  };

  void SetDiagonal(Vector diagonal);

  SecantPairs pairs_;
  Quadratic* base_ = nullptr;
  State state_;
};

}  // namespace raphson

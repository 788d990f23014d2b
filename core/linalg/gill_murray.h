#pragma once

#include "raphson/core/linalg/vector.h"
#include "raphson/core/matrix.h"
#include "raphson/core/resources/budget.h"

namespace raphson {

// Gill and Murray's L D L' of H + E, without pivoting, where the diagonal E is just large enough to
// keep D positive and L bounded. It is dense, whatever the storage of H. LAPACK has no such
// routine.
class GillMurray {
 public:
  // A pivot is at least `least_pivot`.
  GillMurray(const Matrix& h, double least_pivot, Budget& budget);

  // (H + E)^-1 b.
  Vector Solve(Vector b) const;

  // The largest entry of E.
  double largest_shift() const { return largest_shift_; }

 private:
  Matrix factors_;  // L below the diagonal, and D on it.
  double largest_shift_ = 0;
};

}  // namespace raphson

#pragma once

#include <memory>
#include <optional>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/matrix.h"
#include "raphson/core/resources/budget.h"

namespace raphson {

class LdlBackend;

// "Factorize K + diag(shift) as L D L', then solve", for a symmetric K that may be indefinite.
//
// Like Cholesky, it picks the library, and keeps the symbolic analysis while the pattern object
// stays the same. A dense matrix is factorized with pivoting. A sparse one is not, so the shift
// must keep its pivots from zero, and its solutions need refinement.
class Ldl {
 public:
  explicit Ldl(Budget& budget);
  ~Ldl();

  // The number of negative eigenvalues, or nothing if a pivot is zero or not finite. Throws
  // TooLarge if the factor would not fit in the budget's memory.
  std::optional<Index> Factorize(const Matrix& k, const Vector& shift);

  // The last Factorize must have succeeded.
  Vector Solve(Vector b) const;

 private:
  Budget& budget_;
  std::unique_ptr<LdlBackend> backend_;
  std::shared_ptr<const SparsityPattern> analysed_pattern_;
};

}  // namespace raphson

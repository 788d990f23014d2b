#pragma once

#include <memory>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/matrix.h"
#include "raphson/core/resources/budget.h"

namespace raphson {

class CholeskyBackend;

// "Factorize H + diag(shift), then solve", whatever the storage of H.
//
// It picks the library by the matrix's size and layout, and keeps the symbolic analysis for as long
// as the pattern object stays the same. A sparse matrix is never made dense.
class Cholesky {
 public:
  explicit Cholesky(Budget& budget);
  ~Cholesky();

  // False if the shifted matrix is not positive definite. Throws TooLarge if the factor would not
  // fit in the budget's memory.
  bool Factorize(const Matrix& h, const Vector& shift);

  // (H + diag(shift))^-1 b. The last Factorize must have succeeded.
  Vector Solve(Vector b) const;

 private:
  Budget& budget_;
  std::unique_ptr<CholeskyBackend> backend_;
  std::shared_ptr<const SparsityPattern> analysed_pattern_;
};

}  // namespace raphson

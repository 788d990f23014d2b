#pragma once

#include <memory>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/matrix.h"
#include "raphson/core/resources/budget.h"

namespace raphson {

class LuBackend;

// "Factorize A + shift I, then solve", for a square matrix that is stored whole. Like Cholesky, it
// picks the library, and keeps the symbolic analysis while the pattern stays the same.
class Lu {
 public:
  explicit Lu(Budget& budget);
  ~Lu();

  // False if a pivot is zero. Throws TooLarge if the factors would not fit in the budget's memory.
  bool Factorize(const Matrix& a, double shift = 0);

  // The last Factorize must have succeeded.
  Vector Solve(Vector b) const;
  Vector SolveTransposed(Vector b) const;

  // log|det|, for dense matrices only.
  double LogDeterminant() const;

 private:
  Budget& budget_;
  std::unique_ptr<LuBackend> backend_;
  std::shared_ptr<const SparsityPattern> analysed_pattern_;
};

}  // namespace raphson

#pragma once

#include <memory>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/matrix.h"

namespace raphson {

// The linear constraints, as the last rows of c and of its Jacobian.
class LinearRows {
 public:
  // The matrix may have no rows.
  LinearRows(const Matrix& matrix, Index n);

  Index count() const { return matrix_->rows; }
  Vector At(const Vector& x) const;

  // The whole Jacobian, from that of the other constraints. It is sparse if either part is, and
  // keeps its pattern object for as long as they keep their patterns.
  std::shared_ptr<const Matrix> Below(Matrix top);

 private:
  std::shared_ptr<const Matrix> matrix_;
  std::shared_ptr<const SparsityPattern> pattern_;
};

}  // namespace raphson

#pragma once

#include <Eigen/SparseCore>
#include <memory>

#include "raphson/core/matrix.h"

// Between Matrix and Eigen's sparse type, for the few files that need its algebra.

namespace raphson {

using Sparse = Eigen::SparseMatrix<double>;

inline Eigen::Map<const Sparse> SparseView(const Matrix& a) {
  return {a.rows,
          a.columns,
          std::ssize(a.values),
          a.pattern->column_starts.data(),
          a.pattern->rows.data(),
          a.values.data()};
}

// `a` must be compressed.
inline Matrix FromSparse(const Sparse& a) {
  const auto copy = [](const auto* first, Index count) {
    return std::vector(first, first + count);
  };
  return {.rows = a.rows(),
          .columns = a.cols(),
          .pattern = std::make_shared<SparsityPattern>(
              SparsityPattern{.column_starts = copy(a.outerIndexPtr(), a.cols() + 1),
                              .rows = copy(a.innerIndexPtr(), a.nonZeros())}),
          .values = copy(a.valuePtr(), a.nonZeros())};
}

}  // namespace raphson

#include "raphson/core/problem/linear_rows.h"

#include <utility>

#include "raphson/core/linalg/general.h"

namespace raphson {

LinearRows::LinearRows(const Matrix& matrix, Index n)
    : matrix_(std::make_shared<Matrix>(matrix.rows > 0 ? matrix : Matrix{.columns = n})) {}

Vector LinearRows::At(const Vector& x) const { return Apply(*matrix_, x); }

std::shared_ptr<const Matrix> LinearRows::Below(Matrix top) {
  if (top.rows == 0) return matrix_;
  if (count() == 0) return std::make_shared<Matrix>(std::move(top));
  Matrix whole{.rows = top.rows + count(), .columns = top.columns};
  const bool is_sparse = top.is_sparse() || matrix_->is_sparse();
  SparsityPattern pattern{.column_starts = {0}};
  const auto append = [&](const Matrix& part, Index j, Index first_row) {
    ForEachInColumn(part, j, [&](Index i, double value) {
      whole.values.push_back(value);
      if (is_sparse) pattern.rows.push_back(static_cast<int>(first_row + i));
    });
  };
  for (Index j = 0; j < top.columns; ++j) {
    append(top, j, 0);
    append(*matrix_, j, top.rows);
    pattern.column_starts.push_back(static_cast<int>(pattern.rows.size()));
  }
  if (is_sparse && !(pattern_ && *pattern_ == pattern)) {
    pattern_ = std::make_shared<SparsityPattern>(std::move(pattern));
  }
  if (is_sparse) whole.pattern = pattern_;
  return std::make_shared<Matrix>(std::move(whole));
}

}  // namespace raphson

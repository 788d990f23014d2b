#pragma once

#include <memory>
#include <vector>

#include "raphson/core/index.h"

namespace raphson {

// Compressed sparse columns. Within a column, rows are distinct and ascending.
struct SparsityPattern {
  std::vector<int> column_starts;  // One more than there are columns.
  std::vector<int> rows;

  bool operator==(const SparsityPattern&) const = default;
};

// A dense or sparse matrix.
//
// Of a symmetric matrix only the lower triangle is read. A sparse one stores that triangle alone,
// with every diagonal entry.
struct Matrix {
  Index rows = 0;
  Index columns = 0;
  std::shared_ptr<const SparsityPattern> pattern;  // Null if the matrix is dense.
  std::vector<double> values;                      // Column by column.

  bool is_sparse() const { return pattern != nullptr; }

  // Makes this a matrix of zeros, dense or with the given pattern, in the storage that it has.
  void Reset(Index row_count, Index column_count,
             std::shared_ptr<const SparsityPattern> new_pattern = nullptr) {
    rows = row_count;
    columns = column_count;
    pattern = std::move(new_pattern);
    values.assign(pattern ? std::ssize(pattern->rows) : rows * columns, 0.0);
  }
};

// Calls visit(row, value) for each stored entry of column j.
template <typename MaybeConstMatrix, typename Visit>
void ForEachInColumn(MaybeConstMatrix& matrix, Index j, const Visit& visit) {
  if (const SparsityPattern* pattern = matrix.pattern.get()) {
    for (Index k = pattern->column_starts[j]; k < pattern->column_starts[j + 1]; ++k) {
      visit(Index{pattern->rows[k]}, matrix.values[k]);
    }
  } else {
    for (Index i = 0; i < matrix.rows; ++i) visit(i, matrix.values[i + j * matrix.rows]);
  }
}

// Calls visit(row, column, value) for each stored entry, column by column.
template <typename MaybeConstMatrix, typename Visit>
void ForEachEntry(MaybeConstMatrix& matrix, const Visit& visit) {
  for (Index j = 0; j < matrix.columns; ++j) {
    ForEachInColumn(matrix, j, [&](Index i, auto& value) { visit(i, j, value); });
  }
}

// Calls visit(row, column, value) for each stored entry on or below the diagonal.
template <typename MaybeConstMatrix, typename Visit>
void ForEachLowerEntry(MaybeConstMatrix& matrix, const Visit& visit) {
  if (matrix.is_sparse()) return ForEachEntry(matrix, visit);
  for (Index j = 0; j < matrix.columns; ++j) {
    for (Index i = j; i < matrix.rows; ++i) visit(i, j, matrix.values[i + j * matrix.rows]);
  }
}

}  // namespace raphson

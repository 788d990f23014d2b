#pragma once

#include "raphson/core/linalg/vector.h"
#include "raphson/core/matrix.h"
#include "raphson/core/memory_limit.h"

// Operations on a Matrix that is stored whole, such as a Jacobian, dense or sparse alike.

namespace raphson {

// A v and A'v.
Vector Apply(const Matrix& a, const Vector& v);
Vector ApplyTransposed(const Matrix& a, const Vector& v);

// Writes A V to `product`.
void ApplyToColumns(const Matrix& a, const Eigen::MatrixXd& v, Eigen::Ref<Eigen::MatrixXd> product);

// |A| |v| and |A|'|v|, entry by entry.
Vector ApplyMagnitudes(const Matrix& a, const Vector& v);
Vector ApplyTransposedMagnitudes(const Matrix& a, const Vector& v);

Vector ColumnNorms(const Matrix& a);

// Both triangles of a symmetric matrix, in its own layout or as a dense one.
Matrix Whole(const Matrix& symmetric);
Matrix WholeDense(const Matrix& symmetric);

// A'A + S, whole, for a symmetric S. It is sparse if both are. Throws TooLarge beyond the limit.
Matrix GramPlus(const Matrix& a, const Matrix& symmetric, const MemoryLimit& memory);

// The number of entries in the fullest row of a sparse matrix.
Index FullestRow(const Matrix& a);

// A dense matrix as Eigen sees it.
inline Eigen::Map<const Eigen::MatrixXd> DenseView(const Matrix& a) {
  return {a.values.data(), a.rows, a.columns};
}
inline Eigen::Map<Eigen::MatrixXd> DenseView(Matrix& a) {
  return {a.values.data(), a.rows, a.columns};
}

}  // namespace raphson

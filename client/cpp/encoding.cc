#include "raphson/client/encoding.h"

namespace raphson::client {

Vector ToVector(const Doubles& values) {
  return Eigen::Map<const Vector>(values.data(), values.size());
}

void Copy(const Eigen::Ref<const Matrix>& dense, Doubles& values) {
  const auto count = static_cast<int>(dense.size());
  values.Clear();
  if (count == 0) return;
  values.Reserve(count);
  Eigen::Map<Matrix>(values.AddNAlreadyReserved(count), dense.cols(), dense.rows()) =
      dense.transpose();
}

bool SparseEncoder::Encode(const SparseMatrix& matrix, Doubles& values) {
  const bool is_first = zeros_.rows() == 0;
  if (is_first) zeros_.resize(matrix.rows(), matrix.cols());
  SparseMatrix padded = zeros_ + matrix;  // Eigen keeps explicit zeros.
  Copy(padded.coeffs().matrix(), values);
  if (!is_first && padded.nonZeros() == zeros_.nonZeros()) return false;
  zeros_.swap(padded);
  zeros_.coeffs().setZero();
  return true;
}

v1::SparsityPattern PatternOf(const SparseMatrix& matrix) {
  v1::SparsityPattern pattern;
  for (int column = 0; column < matrix.outerSize(); ++column) {
    for (SparseMatrix::InnerIterator entry(matrix, column); entry; ++entry) {
      pattern.add_rows(entry.index());
      pattern.add_columns(column);
    }
  }
  return pattern;
}

}  // namespace raphson::client

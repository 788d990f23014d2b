#pragma once

#include <stdexcept>
#include <string>

#include "raphson/client/problems.h"
#include "raphson/v1/problem.pb.h"

// Eigen types as the protocol's lists of doubles.

namespace raphson::client {

using Doubles = google::protobuf::RepeatedField<double>;

Vector ToVector(const Doubles& values);

// A matrix goes row after row.
void Copy(const Eigen::Ref<const Matrix>& dense, Doubles& values);

inline std::string ShapeText(Eigen::Index rows, Eigen::Index columns) {
  return std::to_string(rows) + " x " + std::to_string(columns);
}

// Throws std::invalid_argument, naming the callback and both shapes, unless they agree.
template <typename Array>
const Array& Checked(const std::string& callback, const Array& array, Eigen::Index rows,
                     Eigen::Index columns) {
  if (array.rows() == rows && array.cols() == columns) {
    return array;  // NOLINT(bugprone-return-const-ref-from-parameter): used within the expression.
  }
  throw std::invalid_argument(callback + " returned " + ShapeText(array.rows(), array.cols()) +
                              ", but must return " + ShapeText(rows, columns));
}

v1::SparsityPattern PatternOf(const SparseMatrix& matrix);

// Writes a callback's sparse matrices against one pattern, which grows to hold every entry seen.
class SparseEncoder {
 public:
  // True if the pattern is new, and must be sent with these values.
  bool Encode(const SparseMatrix& matrix, Doubles& values);

  v1::SparsityPattern pattern() const { return PatternOf(zeros_); }

 private:
  SparseMatrix zeros_;  // An explicit zero at each entry of the pattern.
};

}  // namespace raphson::client

#include "raphson/core/linalg/symmetric.h"

#include <cblas.h>

#include <algorithm>

namespace raphson {
namespace {

// The stored part of column j, from the diagonal down.
Eigen::Map<const Vector> LowerColumn(const Matrix& h, Index j) {
  if (!h.is_sparse()) return {&h.values[j + j * h.rows], h.rows - j};
  const std::vector<int>& starts = h.pattern->column_starts;
  return {&h.values[starts[j]], starts[j + 1] - starts[j]};
}

template <typename Transform>
Vector MultiplyEntrywise(const Matrix& h, const Vector& v, const Transform& transform) {
  Vector product = Vector::Zero(v.size());
  for (Index j = 0; j < h.columns; ++j) {
    const double own = v[j];
    double sum = 0;
    ForEachInColumn(h, j, [&](Index i, double value) {
      if (i >= j) sum += transform(value * v[i]);
      if (i > j) product[i] += transform(value * own);
    });
    product[j] += sum;
  }
  return product;
}

}  // namespace

Vector Multiply(const Matrix& h, const Vector& v) {
  if (h.is_sparse() || h.rows <= kTinySize) return MultiplyEntrywise(h, v, std::identity());
  const auto n = static_cast<int>(h.rows);
  Vector product = Vector::Zero(n);
  cblas_dsymv(CblasColMajor, CblasLower, n, 1, h.values.data(), n, v.data(), 1, 0, product.data(),
              1);
  return product;
}

Vector MultiplyMagnitudes(const Matrix& h, const Vector& v) {
  if (h.is_sparse()) return MultiplyEntrywise(h, v, [](double term) { return std::abs(term); });
  const Vector sizes = v.cwiseAbs();
  Vector product = Vector::Zero(v.size());
  for (Index j = 0; j < h.columns; ++j) {
    const auto column = LowerColumn(h, j);
    const Index below = column.size() - 1;
    product[j] += column.cwiseAbs().dot(sizes.tail(column.size()));
    product.tail(below) += sizes[j] * column.tail(below).cwiseAbs();
  }
  return product;
}

Vector Diagonal(const Matrix& h) {
  Vector diagonal(h.rows);
  for (Index j = 0; j < h.columns; ++j) diagonal[j] = LowerColumn(h, j)[0];
  return diagonal;
}

double LargestEntry(const Matrix& h) {
  double largest = 0;
  for (Index j = 0; j < h.columns; ++j) {
    largest = std::max(largest, LowerColumn(h, j).lpNorm<Eigen::Infinity>());
  }
  return largest;
}

bool IsFinite(const Matrix& h) {
  if (h.is_sparse()) return AllFinite(h.values);
  for (Index j = 0; j < h.columns; ++j) {
    if (!AllFinite(std::span(h.values).subspan(j + j * h.rows, h.rows - j))) return false;
  }
  return true;
}

}  // namespace raphson

#include "raphson/core/linalg/general.h"

#include <cblas.h>
#include <fmt/format.h>

#include <algorithm>

#include "raphson/core/linalg/sparse.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

// Calls visit(first, count) for bands of rows that are short enough to stay in the cache.
template <typename Visit>
void ForEachBand(Index rows, const Visit& visit) {
  constexpr Index kBand = 1024;
  for (Index first = 0; first < rows; first += kBand) visit(first, std::min(kBand, rows - first));
}

}  // namespace

Vector Apply(const Matrix& a, const Vector& v) {
  if (a.is_sparse()) return SparseView(a) * v;
  return DenseView(a) * v;
}

Vector ApplyTransposed(const Matrix& a, const Vector& v) {
  if (a.is_sparse()) return SparseView(a).transpose() * v;
  return DenseView(a).transpose() * v;
}

void ApplyToColumns(const Matrix& a, const Eigen::MatrixXd& v,
                    Eigen::Ref<Eigen::MatrixXd> product) {
  if (a.is_sparse()) {
    product.noalias() = SparseView(a) * v;
    return;
  }
  ForEachBand(a.rows, [&](Index first, Index count) {
    for (Index k = 0; k < v.cols(); ++k) {
      product.col(k).segment(first, count).noalias() =
          DenseView(a).middleRows(first, count) * v.col(k);
    }
  });
}

Vector ApplyMagnitudes(const Matrix& a, const Vector& v) {
  Vector product = Vector::Zero(a.rows);
  if (a.is_sparse()) {
    ForEachEntry(a, [&](Index i, Index j, double value) { product[i] += std::abs(value * v[j]); });
    return product;
  }
  ForEachBand(a.rows, [&](Index first, Index count) {
    for (Index j = 0; j < a.columns; ++j) {
      product.segment(first, count) +=
          (v[j] * DenseView(a).col(j).segment(first, count)).cwiseAbs();
    }
  });
  return product;
}

Vector ApplyTransposedMagnitudes(const Matrix& a, const Vector& v) {
  if (!a.is_sparse()) return DenseView(a).cwiseAbs().transpose().lazyProduct(v.cwiseAbs());
  Vector product = Vector::Zero(a.columns);
  ForEachEntry(a, [&](Index i, Index j, double value) { product[j] += std::abs(value * v[i]); });
  return product;
}

Vector ColumnNorms(const Matrix& a) {
  const auto start = [&](Index j) { return a.pattern ? a.pattern->column_starts[j] : j * a.rows; };
  Vector norms(a.columns);
  for (Index j = 0; j < a.columns; ++j) {
    const auto column = AsVector(std::span(a.values).subspan(start(j), start(j + 1) - start(j)));
    const double square = column.squaredNorm();
    norms[j] =
        std::isnormal(square) || column.size() == 0 ? std::sqrt(square) : column.stableNorm();
  }
  return norms;
}

Matrix Whole(const Matrix& symmetric) {
  if (!symmetric.is_sparse()) return WholeDense(symmetric);
  // Adding the transpose, unlike a self-adjoint view, leaves the rows of each column in order.
  const Sparse lower = SparseView(symmetric);
  const Sparse upper = lower.transpose().triangularView<Eigen::StrictlyUpper>();
  return FromSparse(lower + upper);
}

Matrix WholeDense(const Matrix& symmetric) {
  Matrix whole;
  whole.Reset(symmetric.rows, symmetric.columns);
  auto view = DenseView(whole);
  ForEachLowerEntry(symmetric,
                    [&](Index i, Index j, double value) { view(i, j) = view(j, i) = value; });
  return whole;
}

Matrix GramPlus(const Matrix& a, const Matrix& symmetric, const MemoryLimit& memory) {
  const std::string what = fmt::format("J'J with n = {}", a.columns);
  if (a.is_sparse() && symmetric.is_sparse()) {
    RequireMemory(what, DenseSolveBytes(FullestRow(a), 6), memory);
    const Sparse gram = SparseView(a).transpose() * SparseView(a);
    return FromSparse(gram + SparseView(Whole(symmetric)));
  }
  RequireMemory(what, DenseSolveBytes(a.columns, 3), memory);
  Matrix sum = WholeDense(symmetric);
  if (a.is_sparse()) {
    DenseView(sum) += Sparse(SparseView(a).transpose() * SparseView(a));
  } else {
    const auto m = static_cast<int>(a.rows);
    const auto n = static_cast<int>(a.columns);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, n, n, m, 1, a.values.data(), m,
                a.values.data(), m, 1, sum.values.data(), n);
  }
  return sum;
}

Index FullestRow(const Matrix& a) {
  std::vector<int> counts(a.rows);
  for (const int row : a.pattern->rows) ++counts[row];
  return std::ranges::max(counts);
}

}  // namespace raphson

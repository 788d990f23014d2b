#include "raphson/core/linalg/gill_murray.h"

#include <cblas.h>

#include <algorithm>

#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

// The square of the bound on the entries of L sqrt(D) that minimizes the worst E.
double BoundSquared(const Matrix& h) {
  const auto n = static_cast<double>(h.rows);
  const double off_diagonal_weight = 1 / std::sqrt(std::max(1.0, n * n - 1));
  double bound = kEpsilon;
  ForEachLowerEntry(h, [&](Index i, Index j, double value) {
    bound = std::max(bound, std::abs(value) * (i == j ? 1 : off_diagonal_weight));
  });
  return bound;
}

}  // namespace

GillMurray::GillMurray(const Matrix& h, double least_pivot, Budget& budget)
    : factors_(WholeDense(h)) {
  const ScopedTimer timer = budget.StartFactorization();
  const double bound_squared = BoundSquared(h);
  const auto n = static_cast<int>(h.rows);
  auto a = DenseView(factors_);
  for (int j = 0; j < n; ++j) {
    budget.Check();
    const Vector row = a.row(j).head(j).transpose().cwiseProduct(a.diagonal().head(j));
    cblas_dgemv(CblasColMajor, CblasNoTrans, n - j, j, -1, &a(j, 0), n, row.data(), 1, 1, &a(j, j),
                1);
    auto below = a.col(j).tail(n - j - 1);
    const double largest = below.lpNorm<Eigen::Infinity>();
    const double pivot =
        std::max({std::abs(a(j, j)), largest * largest / bound_squared, least_pivot});
    largest_shift_ = std::max(largest_shift_, pivot - a(j, j));
    a(j, j) = pivot;
    below /= pivot;
  }
}

Vector GillMurray::Solve(Vector b) const {
  const auto n = static_cast<int>(b.size());
  const auto solve_with_l = [&](CBLAS_TRANSPOSE operation) {
    cblas_dtrsv(CblasColMajor, CblasLower, operation, CblasUnit, n, factors_.values.data(), n,
                b.data(), 1);
  };
  solve_with_l(CblasNoTrans);
  b.array() /= DenseView(factors_).diagonal().array();
  solve_with_l(CblasTrans);
  return b;
}

}  // namespace raphson

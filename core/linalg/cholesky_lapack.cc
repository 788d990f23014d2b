#include <cblas.h>
#include <fmt/format.h>
#include <lapack.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "raphson/core/linalg/cholesky_backend.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

class LapackCholesky final : public CholeskyBackend {
 public:
  LapackCholesky(Index n, const Budget& budget)
      : n_(static_cast<int>(n)), factor_(n * n), budget_(budget) {}

  bool Factorize(const Matrix& h, std::span<const double> shift) override {
    for (int j = 0; j < n_; ++j) {
      std::copy_n(&h.values[j + Index{j} * n_], n_ - j, At(j, j));
      *At(j, j) += shift[j];
    }
    // One LAPACK call cannot be interrupted, so a large matrix goes panel by panel.
    const int width = n_ <= kLargestSingleCall ? n_ : kPanelWidth;
    for (int first = 0; first < n_; first += width) {
      budget_.Check();
      if (!FactorizePanel(first, std::min(width, n_ - first))) return false;
    }
    return true;
  }

  void SolveInPlace(std::span<double> b) override {
    for (const auto operation : {CblasNoTrans, CblasTrans}) {
      cblas_dtrsv(CblasColMajor, CblasLower, operation, CblasNonUnit, n_, At(0, 0), n_, b.data(),
                  1);
    }
  }

 private:
  static constexpr int kLargestSingleCall = 2500;
  static constexpr int kPanelWidth = 384;

  double* At(int row, int column) { return &factor_[row + Index{column} * n_]; }

  // Left-looking: brings the panel up to date with the columns before it, then factorizes it.
  bool FactorizePanel(int first, int width) {
    const int next = first + width;
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, width, first, -1, At(first, 0), n_, 1,
                At(first, first), n_);
    int failed_pivot = 0;
    LAPACK_dpotrf("L", &width, At(first, first), &n_, &failed_pivot);
    // OpenBLAS lets a NaN pivot through; it would have spread to the last one.
    if (failed_pivot != 0 || std::isnan(*At(next - 1, next - 1))) return false;
    if (next == n_) return true;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, n_ - next, width, first, -1, At(next, 0),
                n_, At(first, 0), n_, 1, At(next, first), n_);
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, n_ - next, width,
                1, At(first, first), n_, At(next, first), n_);
    return true;
  }

  int n_;
  std::vector<double> factor_;
  const Budget& budget_;
};

}  // namespace

std::unique_ptr<CholeskyBackend> MakeLapackCholesky(const Matrix& h, const Budget& budget) {
  RequireMemory(fmt::format("a dense Hessian with n = {}", h.rows), DenseSolveBytes(h.rows),
                budget.memory());
  return std::make_unique<LapackCholesky>(h.rows, budget);
}

}  // namespace raphson

#include <cblas.h>
#include <fmt/format.h>
#include <lapack.h>

#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/qr_backend.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

class LapackQr final : public QrBackend {
 public:
  LapackQr(Index m, Index n)
      : rows_(static_cast<int>(m + n)),
        n_(static_cast<int>(n)),
        factors_(rows_, n),
        reflections_(n),
        workspace_(kBlock * n) {}

  void Factorize(const Matrix& j, const Vector& damping) override {
    factors_.topRows(j.rows) = DenseView(j);
    factors_.bottomRows(n_) = damping.asDiagonal();
    const auto size = static_cast<int>(workspace_.size());
    int info = 0;
    LAPACK_dgeqrf(&rows_, &n_, factors_.data(), &rows_, reflections_.data(), workspace_.data(),
                  &size, &info);
  }

  Vector Solve(const Vector& b) override {
    Vector stacked = Vector::Zero(rows_);
    stacked.head(b.size()) = b;
    const int one = 1;  // Column, and entry of workspace: blocks do not pay for a single vector.
    int info = 0;
    LAPACK_dormqr("L", "T", &rows_, &one, &n_, factors_.data(), &rows_, reflections_.data(),
                  stacked.data(), &rows_, workspace_.data(), &one, &info);
    return SolveWithR(stacked.head(n_), CblasNoTrans);
  }

  Vector SolveNormal(const Vector& v) override {
    return SolveWithR(SolveWithR(v, CblasTrans), CblasNoTrans);
  }

 private:
  static constexpr Index kBlock = 64;

  Vector SolveWithR(Vector v, CBLAS_TRANSPOSE operation) const {
    cblas_dtrsv(CblasColMajor, CblasUpper, operation, CblasNonUnit, n_, factors_.data(), rows_,
                v.data(), 1);
    return v;
  }

  int rows_;
  int n_;
  Eigen::MatrixXd factors_;
  Vector reflections_;
  Vector workspace_;
};

}  // namespace

std::unique_ptr<QrBackend> MakeLapackQr(const Matrix& j, const Budget& budget) {
  RequireMemory(fmt::format("a dense Jacobian of {} x {}", j.rows, j.columns),
                DenseResidualBytes(j.rows, j.columns), budget.memory());
  return std::make_unique<LapackQr>(j.rows, j.columns);
}

}  // namespace raphson

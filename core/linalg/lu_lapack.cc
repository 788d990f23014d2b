#include <fmt/format.h>
#include <lapack.h>

#include <vector>

#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/lu_backend.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

class LapackLu final : public LuBackend {
 public:
  explicit LapackLu(Index n) : n_(static_cast<int>(n)), pivots_(n) {}

  bool Factorize(Matrix a) override {
    factors_ = std::move(a);
    int zero_pivot = 0;
    LAPACK_dgetrf(&n_, &n_, factors_.values.data(), &n_, pivots_.data(), &zero_pivot);
    return zero_pivot == 0;
  }

  void SolveInPlace(Vector& b, bool is_transposed) override {
    const int columns = 1;
    int info = 0;
    LAPACK_dgetrs(is_transposed ? "T" : "N", &n_, &columns, factors_.values.data(), &n_,
                  pivots_.data(), b.data(), &n_, &info);
  }

  double LogDeterminant() const override {
    return DenseView(factors_).diagonal().array().abs().log().sum();
  }

 private:
  int n_;
  Matrix factors_;
  std::vector<int> pivots_;
};

}  // namespace

std::unique_ptr<LuBackend> MakeLapackLu(const Matrix& a, const Budget& budget) {
  RequireMemory(fmt::format("a dense LU factorization with n = {}", a.rows),
                DenseSolveBytes(a.rows, 3), budget.memory());
  return std::make_unique<LapackLu>(a.rows);
}

}  // namespace raphson

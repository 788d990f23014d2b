#include <Eigen/SparseLU>

#include "raphson/core/linalg/lu_backend.h"
#include "raphson/core/linalg/sparse.h"

namespace raphson {
namespace {

class EigenSparseLu final : public LuBackend {
 public:
  explicit EigenSparseLu(const Matrix& a) {
    factors_.setPivotThreshold(1e-3);  // A liking for the diagonal keeps an arrow sparse.
    factors_.analyzePattern(SparseView(a));
  }

  bool Factorize(Matrix a) override {
    factors_.factorize(SparseView(a));
    return factors_.info() == Eigen::Success;
  }

  void SolveInPlace(Vector& b, bool is_transposed) override {
    b = is_transposed ? Vector(factors_.transpose().solve(b)) : Vector(factors_.solve(b));
  }

 private:
  Eigen::SparseLU<Sparse> factors_;
};

}  // namespace

std::unique_ptr<LuBackend> MakeSparseLu(const Matrix& a, const Budget& /*budget*/) {
  return std::make_unique<EigenSparseLu>(a);
}

}  // namespace raphson

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "raphson/core/linalg/blas_threads.h"
#include "raphson/core/linalg/cholesky_backend.h"
#include "raphson/core/linalg/cholmod_session.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

class CholmodCholesky final : public CholeskyBackend {
 public:
  explicit CholmodCholesky(const Matrix& h) : shifted_(h.values.size()) {
    session_->final_ll = 1;  // LDL', the default, would go through negative pivots.
    session_->quick_return_if_not_posdef = 1;
    session_->grow2 = 0;  // The factor is never updated, so its columns need no slack.
    cholmod_sparse view = LowerView(*h.pattern, shifted_);
    session_->nmethods = 1;
    for (const int ordering : {CHOLMOD_AMD, CHOLMOD_METIS}) {
      session_->method[0].ordering = ordering;
      cholmod_free_factor(&factor_, session_.get());
      factor_ = cholmod_analyze(&view, session_.get());
      session_.Check();
      if (IsLight()) break;
    }
  }

  ~CholmodCholesky() override { cholmod_free_factor(&factor_, session_.get()); }

  double FactorBytes() {
    const double entries = std::max(session_->lnz, static_cast<double>(factor_->xsize));
    return entries * (sizeof(double) + sizeof(int));
  }

  bool Factorize(const Matrix& h, std::span<const double> shift) override {
    CopyShifted(h, shift, shifted_);
    cholmod_sparse view = LowerView(*h.pattern, shifted_);
    const auto single = KeepToOneThreadIfLight();
    cholmod_factorize(&view, factor_, session_.get());
    session_.Check();
    return session_->status != CHOLMOD_NOT_POSDEF;
  }

  void SolveInPlace(std::span<double> b) override {
    const auto single = KeepToOneThreadIfLight();
    session_.SolveInPlace(factor_, b);
  }

 private:
  // Whether a factorization costs less than METIS would, and has blocks too small for threads.
  bool IsLight() {
    constexpr double kFlopsPerEntry = 2e4;
    return session_->fl < kFlopsPerEntry * static_cast<double>(shifted_.size());
  }

  std::unique_ptr<SingleBlasThread> KeepToOneThreadIfLight() {
    return factor_->is_super != 0 && IsLight() ? std::make_unique<SingleBlasThread>() : nullptr;
  }

  CholmodSession session_;
  std::vector<double> shifted_;
  cholmod_factor* factor_ = nullptr;
};

}  // namespace

std::unique_ptr<CholeskyBackend> MakeCholmodCholesky(const Matrix& h, const Budget& budget) {
  auto backend = std::make_unique<CholmodCholesky>(h);
  RequireMemory(fmt::format("the factor of this sparse Hessian with n = {}", h.rows),
                backend->FactorBytes(), budget.memory(), MemoryUse::kSparseFactor);
  return backend;
}

}  // namespace raphson

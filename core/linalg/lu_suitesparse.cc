#include <fmt/format.h>
#include <klu.h>
#include <umfpack.h>

#include <array>

#include "raphson/core/errors.h"
#include "raphson/core/linalg/lu_backend.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

// Both libraries report errors as negative numbers.
void Check(int status, bool is_too_large) {
  if (is_too_large) throw TooLarge("the sparse LU is too large for memory or for 32-bit indices");
  if (status < 0) {
    throw std::runtime_error(fmt::format("the sparse LU failed with status {}", status));
  }
}

// KLU only reads these, but its interface has no const.
int* Starts(const Matrix& a) { return const_cast<int*>(a.pattern->column_starts.data()); }
int* Rows(const Matrix& a) { return const_cast<int*>(a.pattern->rows.data()); }

// Column by column: the faster where there is little fill, as in bands and arrows.
class Klu final : public LuBackend {
 public:
  explicit Klu(const Matrix& a) {
    klu_defaults(&common_);
    symbolic_ = klu_analyze(static_cast<int>(a.rows), Starts(a), Rows(a), &common_);
    CheckStatus();
  }

  ~Klu() override {
    klu_free_numeric(&numeric_, &common_);
    klu_free_symbolic(&symbolic_, &common_);
  }

  double entries() const { return symbolic_->lnz + symbolic_->unz; }
  double flops() const { return symbolic_->est_flops; }

  bool Factorize(Matrix a) override {
    klu_free_numeric(&numeric_, &common_);
    numeric_ = klu_factor(Starts(a), Rows(a), a.values.data(), symbolic_, &common_);
    CheckStatus();
    return common_.status == KLU_OK;
  }

  void SolveInPlace(Vector& b, bool is_transposed) override {
    (is_transposed ? klu_tsolve : klu_solve)(symbolic_, numeric_, symbolic_->n, 1, b.data(),
                                             &common_);
  }

 private:
  void CheckStatus() const {
    Check(common_.status, common_.status == KLU_OUT_OF_MEMORY || common_.status == KLU_TOO_LARGE);
  }

  klu_common common_{};
  klu_symbolic* symbolic_ = nullptr;
  klu_numeric* numeric_ = nullptr;
};

// By dense fronts: the faster where there is much fill, as on grids.
class Umfpack final : public LuBackend {
 public:
  explicit Umfpack(const Matrix& a) {
    umfpack_di_defaults(control_.data());
    control_[UMFPACK_IRSTEP] = 0;  // Newton's next step refines anyway.
    const auto n = static_cast<int>(a.rows);
    CheckStatus(umfpack_di_symbolic(n, n, Starts(a), Rows(a), a.values.data(), &symbolic_,
                                    control_.data(), nullptr));
  }

  ~Umfpack() override {
    umfpack_di_free_numeric(&numeric_);
    umfpack_di_free_symbolic(&symbolic_);
  }

  bool Factorize(Matrix a) override {
    umfpack_di_free_numeric(&numeric_);
    const int status = umfpack_di_numeric(Starts(a), Rows(a), a.values.data(), symbolic_, &numeric_,
                                          control_.data(), nullptr);
    CheckStatus(status);
    return status == UMFPACK_OK;
  }

  void SolveInPlace(Vector& b, bool is_transposed) override {
    Vector x(b.size());
    CheckStatus(umfpack_di_solve(is_transposed ? UMFPACK_At : UMFPACK_A, nullptr, nullptr, nullptr,
                                 x.data(), b.data(), numeric_, control_.data(), nullptr));
    b = std::move(x);
  }

 private:
  static void CheckStatus(int status) { Check(status, status == UMFPACK_ERROR_out_of_memory); }

  std::array<double, UMFPACK_CONTROL> control_{};
  void* symbolic_ = nullptr;
  void* numeric_ = nullptr;
};

}  // namespace

std::unique_ptr<LuBackend> MakeSparseLu(const Matrix& a, const Budget& budget) {
  constexpr double kFlopsPerEntryForFronts = 40;  // Where CHOLMOD makes the same choice.
  auto klu = std::make_unique<Klu>(a);
  RequireMemory(fmt::format("the factors of this sparse matrix with n = {}", a.rows),
                klu->entries() * (sizeof(double) + sizeof(int)), budget.memory(),
                MemoryUse::kSparseFactor);
  if (klu->flops() < kFlopsPerEntryForFronts * klu->entries()) return klu;
  klu.reset();
  return std::make_unique<Umfpack>(a);
}

}  // namespace raphson

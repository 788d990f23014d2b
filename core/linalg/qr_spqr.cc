#include <fmt/format.h>

#include <SuiteSparseQR.hpp>
#include <algorithm>
#include <vector>

#include "raphson/core/linalg/blas_threads.h"
#include "raphson/core/linalg/cholmod_session.h"
#include "raphson/core/linalg/qr_backend.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

class Spqr final : public QrBackend {
 public:
  explicit Spqr(const Budget& budget) : budget_(budget) {}
  ~Spqr() override { SuiteSparseQR_free(&factors_, session_.get()); }

  void Factorize(const Matrix& j, const Vector& damping) override {
    Stack(j, damping);
    cholmod_sparse view = View();
    if (factors_ == nullptr) Analyse(view);
    const SingleBlasThread single;
    SuiteSparseQR_numeric(SPQR_NO_TOL, &view, factors_, session_.get());
    session_.Check();
  }

  Vector Solve(const Vector& b) override {
    Vector stacked = Vector::Zero(row_count_);
    stacked.head(b.size()) = b;
    Vector rotated = Call(SuiteSparseQR_qmult<double>, SPQR_QTX, stacked);
    return Call(SuiteSparseQR_solve<double>, SPQR_RETX_EQUALS_B, rotated);
  }

  Vector SolveNormal(const Vector& v) override {
    Vector right = v;
    Vector half = Call(SuiteSparseQR_solve<double>, SPQR_RTX_EQUALS_ETB, right);
    return Call(SuiteSparseQR_solve<double>, SPQR_RETX_EQUALS_B, half);
  }

 private:
  using Operation = cholmod_dense* (*)(int, SuiteSparseQR_factorization<double>*, cholmod_dense*,
                                       cholmod_common*);

  void Stack(const Matrix& j, const Vector& damping) {
    row_count_ = j.rows + j.columns;
    starts_ = {0};
    rows_.clear();
    values_.clear();
    const SparsityPattern& pattern = *j.pattern;
    for (Index column = 0; column < j.columns; ++column) {
      for (int k = pattern.column_starts[column]; k < pattern.column_starts[column + 1]; ++k) {
        rows_.push_back(pattern.rows[k]);
        values_.push_back(j.values[k]);
      }
      rows_.push_back(j.rows + column);
      values_.push_back(damping[column]);
      starts_.push_back(std::ssize(rows_));
    }
  }

  cholmod_sparse View() {
    return {.nrow = static_cast<std::size_t>(row_count_),
            .ncol = starts_.size() - 1,
            .nzmax = values_.size(),
            .p = starts_.data(),
            .i = rows_.data(),
            .x = values_.data(),
            .itype = CHOLMOD_LONG,
            .xtype = CHOLMOD_REAL,
            .dtype = CHOLMOD_DOUBLE,
            .sorted = 1,
            .packed = 1};
  }

  void Analyse(cholmod_sparse& view) {
    factors_ = SuiteSparseQR_symbolic<double>(SPQR_ORDERING_DEFAULT, 0, &view, session_.get());
    session_.Check();
    const auto entries_of_r_and_h =
        static_cast<double>(session_->SPQR_istat[0] + session_->SPQR_istat[1]);
    RequireMemory(fmt::format("the factors of this sparse Jacobian with n = {}", view.ncol),
                  entries_of_r_and_h * sizeof(double), budget_.memory(), MemoryUse::kSparseFactor);
  }

  Vector Call(Operation operation, int variant, Vector& b) {
    const SingleBlasThread single;
    cholmod_dense view = ColumnView(AsSpan(b));
    cholmod_dense* answer = operation(variant, factors_, &view, session_.get());
    session_.Check();
    Vector x = AsVector({static_cast<const double*>(answer->x), answer->nrow});
    cholmod_l_free_dense(&answer, session_.get());
    return x;
  }

  const Budget& budget_;
  CholmodSession session_{CholmodSession::Indices::kLong};
  Index row_count_ = 0;
  std::vector<SuiteSparse_long> starts_;
  std::vector<SuiteSparse_long> rows_;
  std::vector<double> values_;
  SuiteSparseQR_factorization<double>* factors_ = nullptr;
};

}  // namespace

std::unique_ptr<QrBackend> MakeSpqr(const Budget& budget) { return std::make_unique<Spqr>(budget); }

}  // namespace raphson

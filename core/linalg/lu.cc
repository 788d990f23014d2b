#include "raphson/core/linalg/lu.h"

#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/lu_backend.h"
#include "raphson/core/linalg/sparse.h"

namespace raphson {
namespace {

Matrix Shifted(const Matrix& a, double shift) {
  if (a.is_sparse()) {
    Sparse identity(a.rows, a.columns);
    identity.setIdentity();
    return FromSparse(SparseView(a) + shift * identity);  // Eigen keeps explicit zeros.
  }
  Matrix shifted = a;
  DenseView(shifted).diagonal().array() += shift;
  return shifted;
}

}  // namespace

Lu::Lu(Budget& budget) : budget_(budget) {}

Lu::~Lu() = default;

bool Lu::Factorize(const Matrix& a, double shift) {
  const ScopedTimer timer = budget_.StartFactorization();
  Matrix shifted = Shifted(a, shift);
  const bool is_analysed = backend_ && a.is_sparse() == (analysed_pattern_ != nullptr) &&
                           (!a.is_sparse() || *shifted.pattern == *analysed_pattern_);
  if (!is_analysed) {
    backend_.reset();  // Two factors at once might not fit.
    backend_ = a.is_sparse() ? MakeSparseLu(shifted, budget_) : MakeLapackLu(shifted, budget_);
  }
  analysed_pattern_ = shifted.pattern;
  return backend_->Factorize(std::move(shifted));
}

Vector Lu::Solve(Vector b) const {
  budget_.Check();
  backend_->SolveInPlace(b, false);
  return b;
}

Vector Lu::SolveTransposed(Vector b) const {
  budget_.Check();
  backend_->SolveInPlace(b, true);
  return b;
}

double Lu::LogDeterminant() const { return backend_->LogDeterminant(); }

}  // namespace raphson

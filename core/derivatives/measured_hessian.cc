#include "raphson/core/derivatives/measured_hessian.h"

#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/symmetric.h"

namespace raphson {

bool HessianFromGradients::At(const Vector& x, const Vector& gradient, Matrix& hessian) {
  if (!Measure(recovery_, x, gradient, hessian)) return false;
  if (is_final_ || x.size() <= kTinySize) return true;
  if (hessian.is_sparse()) {
    if (differences_.Explains(
            x, gradient, [&](const Vector& v) { return Multiply(hessian, v); },
            [&](const Vector& v) { return MultiplyMagnitudes(hessian, v); })) {
      return true;
    }
    if (!Measure(SymmetricRecovery(x.size(), nullptr), x, gradient, hessian)) return false;
  }
  Learn(hessian);
  return true;
}

bool HessianFromGradients::Measure(const SymmetricRecovery& recovery, const Vector& x,
                                   const Vector& gradient, Matrix& hessian) {
  Matrix measured;
  measured.Reset(x.size(), x.size(), recovery.measured());
  if (!differences_.Jacobian(x, gradient, recovery.groups(), measured)) return false;
  recovery.Symmetrize(measured, hessian);
  return true;
}

// Makes the matrix sparse too, if that is worth it.
void HessianFromGradients::Learn(Matrix& dense) {
  const Index n = dense.rows;
  ForEachLowerEntry(dense, [&](Index i, Index j, double value) {
    if (value == 0) return;
    rows_.push_back(static_cast<int>(i));
    columns_.push_back(static_cast<int>(j));
  });
  const auto pattern = LayOutSymmetric(n, rows_, columns_).pattern;
  recovery_ = SymmetricRecovery(n, pattern);
  is_final_ = pattern == nullptr;
  if (is_final_) return;
  Matrix sparse;
  sparse.Reset(n, n, pattern);
  rows_.clear();
  columns_.clear();
  ForEachEntry(sparse, [&](Index i, Index j, double& value) {
    value = DenseView(dense)(i, j);
    rows_.push_back(static_cast<int>(i));
    columns_.push_back(static_cast<int>(j));
  });
  dense = std::move(sparse);
}

bool HessianFromProducts(const Sampler& products, const SymmetricRecovery& recovery,
                         Matrix& hessian) {
  const ColumnGroups& groups = recovery.groups();
  Matrix measured;
  measured.Reset(products.n, products.n, recovery.measured());
  const auto place = [&](Index k, auto direction) {
    for (const int j : groups[k]) direction[j] = 1;
  };
  const auto use = [&](Index k, const auto& product) {
    for (const int j : groups[k]) {
      ForEachInColumn(measured, j, [&](Index i, double& entry) { entry = product[i]; });
    }
  };
  products.ForEach(Vector::Zero(products.n), std::ssize(groups), place, use);
  recovery.Symmetrize(measured, hessian);
  return IsFinite(hessian);
}

}  // namespace raphson

#include "raphson/core/derivatives/measured_hessian.h"

#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/symmetric.h"

namespace raphson {

HessianFromGradients::HessianFromGradients(Sampler gradients, const Box& box, StepSizes& steps,
                                           const std::shared_ptr<const SparsityPattern>& pattern)
    : differences_({.sampler = std::move(gradients), .box = box}, Differences::Kind::kGradient,
                   steps),
      is_final_(pattern != nullptr),
      recovery_(differences_.function().sampler.n, pattern) {
  differences_.SetPattern(recovery_.measured(), recovery_.groups());
}

void HessianFromGradients::Use(std::shared_ptr<const SparsityPattern> pattern) {
  recovery_ = SymmetricRecovery(differences_.function().sampler.n, std::move(pattern));
  differences_.SetPattern(recovery_.measured(), recovery_.groups());
}

bool HessianFromGradients::At(const Vector& x, const Vector& gradient, Matrix& hessian) {
  if (!Measure(x, gradient, hessian)) return false;
  if (is_final_ || x.size() <= kTinySize) return true;
  if (hessian.is_sparse()) {
    if (differences_.Explains(
            x, gradient, [&](const Vector& v) { return Multiply(hessian, v); },
            [&](const Vector& v) { return MultiplyMagnitudes(hessian, v); })) {
      return true;
    }
    Use(nullptr);
    if (!Measure(x, gradient, hessian)) return false;
  }
  Learn(hessian);
  return true;
}

bool HessianFromGradients::Measure(const Vector& x, const Vector& gradient, Matrix& hessian) {
  Matrix measured;
  if (!differences_.Jacobian(x, gradient, measured)) return false;
  recovery_.Symmetrize(measured, hessian);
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
  is_final_ = pattern == nullptr;
  if (is_final_) return;
  Use(pattern);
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

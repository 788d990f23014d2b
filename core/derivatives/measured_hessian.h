#pragma once

#include "raphson/core/derivatives/differences.h"

namespace raphson {

// Hessians by differences of the gradient.
//
// If no pattern is given, it learns one from the entries that are exactly zero. One more direction
// tests that pattern at each point; when it fails, the Hessian is measured whole and the pattern
// grows.
class HessianFromGradients {
 public:
  HessianFromGradients(Sampler gradients, const Box& box, StepSizes& steps,
                       const std::shared_ptr<const SparsityPattern>& pattern);

  bool At(const Vector& x, const Vector& gradient, Matrix& hessian);

  Differences& differences() { return differences_; }

 private:
  void Use(std::shared_ptr<const SparsityPattern> pattern);
  bool Measure(const Vector& x, const Vector& gradient, Matrix& hessian);
  void Learn(Matrix& dense);

  Differences differences_;
  bool is_final_;  // Whether the pattern was given, or has turned out dense.
  SymmetricRecovery recovery_;
  std::vector<int> rows_;  // The entries that have been seen.
  std::vector<int> columns_;
};

// A Hessian from one product for each group of columns. The sampler maps directions to products.
bool HessianFromProducts(const Sampler& products, const SymmetricRecovery& recovery,
                         Matrix& hessian);

}  // namespace raphson

#pragma once

#include <optional>

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/residuals.h"

namespace raphson {

// In the budget, F counts as a value, J as a gradient, and the second-order term as a Hessian.
class ResidualEvaluator final : public Evaluator {
 public:
  ResidualEvaluator(Residuals& residuals, const Box& box, const Vector& x0, Budget& budget);

  // The point may have x alone.
  bool MatrixAt(const Point& point, Matrix& jacobian) override;

  double matrix_noise() const override {
    return differences_ ? std::pow(noise(), 2.0 / 3) : noise();
  }
  Accuracy accuracy() const override {
    return differences_ ? Accuracy::kFiniteDifference : Evaluator::accuracy();
  }

  // The sum of F_i Hess(F_i). False if it is undefined or not finite.
  bool has_second_order() const { return residuals_.has_second_order(); }
  bool SecondOrderAt(const Vector& x, Matrix& second_order);

  // Compares the Jacobian with differences. It must be defined at x.
  DerivativeCheck Check(const Vector& x);

  const Residuals& problem() const { return residuals_; }

 private:
  Point EvaluatePoint(Vector x, Matrix* jacobian) override;
  bool Evaluate(const Vector& x, const Residuals::Outputs& outputs);
  Sampler Values();

  Residuals& residuals_;
  std::optional<Differences> differences_;
  ColumnGroups groups_;
};

}  // namespace raphson

#pragma once

#include <optional>

#include "raphson/core/derivatives/differences.h"
#include "raphson/core/residuals.h"
#include "raphson/core/resources/budget.h"

namespace raphson {

// A place with the residuals there. Where they are undefined or not finite, the norm is +inf.
struct ResidualPoint {
  Vector x;
  Vector values;
  double norm = kInfinity;

  bool is_defined() const { return norm < kInfinity; }
};

// The solver's only way to Residuals, as Evaluator is to an Objective. F counts as a value, J as a
// gradient, and the second-order term as a Hessian.
class ResidualEvaluator {
 public:
  ResidualEvaluator(Residuals& residuals, const Box& box, const Vector& x0, Budget& budget);
  ResidualEvaluator(const ResidualEvaluator&) = delete;
  ResidualEvaluator& operator=(const ResidualEvaluator&) = delete;

  // F. With `jacobian`, J too, in the same call; the point is then defined only if J is.
  ResidualPoint At(Vector x, Matrix* jacobian = nullptr);

  // False if the matrix is undefined or not finite.
  bool JacobianAt(const ResidualPoint& point, Matrix& jacobian);  // Its values may be empty.
  bool SecondOrderAt(const Vector& x, Matrix& second_order);

  // Compares the Jacobian with differences. It must be defined at x.
  DerivativeCheck Check(const Vector& x);

  const Box& box() const { return box_; }
  const Vector& typical_sizes() const { return typical_sizes_; }

  // The relative errors of F, and of J.
  double noise() const { return std::max(kEpsilon, supply_.noise); }
  double jacobian_noise() const { return differences_ ? std::pow(noise(), 2.0 / 3) : noise(); }

  bool has_second_order() const { return residuals_.has_second_order(); }
  const ResidualPoint& lowest() const { return lowest_; }

 private:
  bool Evaluate(const Vector& x, const Residuals::Outputs& outputs);
  Sampler Values();

  Residuals& residuals_;
  const Box& box_;
  Budget& budget_;
  Supply supply_;
  Vector typical_sizes_;
  std::optional<Differences> differences_;
  ColumnGroups groups_;
  ResidualPoint lowest_;
};

}  // namespace raphson

#pragma once

#include "raphson/core/budget.h"
#include "raphson/core/linalg/vector.h"
#include "raphson/core/residuals.h"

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
  ResidualEvaluator(Residuals& residuals, Budget& budget)
      : residuals_(residuals), budget_(budget) {}

  // F. With `jacobian`, J too, in the same call; the point is then defined only if J is.
  ResidualPoint At(Vector x, Matrix* jacobian = nullptr);

  // False if the matrix is undefined or not finite.
  bool JacobianAt(const Vector& x, Matrix& jacobian);
  bool SecondOrderAt(const Vector& x, Matrix& second_order);

  bool has_second_order() const { return residuals_.has_second_order(); }
  const ResidualPoint& lowest() const { return lowest_; }

 private:
  bool Evaluate(const Vector& x, const Residuals::Outputs& outputs);

  Residuals& residuals_;
  Budget& budget_;
  ResidualPoint lowest_;
};

}  // namespace raphson

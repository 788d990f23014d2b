#include "raphson/core/model/residual_evaluator.h"

#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/symmetric.h"

namespace raphson {

ResidualPoint ResidualEvaluator::At(Vector x, Matrix* jacobian) {
  ResidualPoint point{.x = std::move(x), .values = Vector::Zero(residuals_.count())};
  if (Evaluate(point.x, {.values = AsSpan(point.values), .jacobian = jacobian})) {
    point.norm = Norm(point.values);
  }
  if (point.norm < lowest_.norm) lowest_ = point;
  return point;
}

bool ResidualEvaluator::JacobianAt(const Vector& x, Matrix& jacobian) {
  return Evaluate(x, {.jacobian = &jacobian});
}

bool ResidualEvaluator::SecondOrderAt(const Vector& x, Matrix& second_order) {
  return Evaluate(x, {.second_order = &second_order});
}

bool ResidualEvaluator::Evaluate(const Vector& x, const Residuals::Outputs& outputs) {
  if (!x.allFinite()) return false;
  {
    const ScopedTimer timer =
        budget_.StartEvaluation({.value = outputs.values.empty() ? 0 : 1,
                                 .gradient = outputs.jacobian != nullptr ? 1 : 0,
                                 .hessian = outputs.second_order != nullptr ? 1 : 0});
    if (!residuals_.Evaluate(AsSpan(x), outputs, budget_.poll())) return false;
  }
  if (const Matrix* j = outputs.jacobian) {
    CheckShape("Jacobian", *j, residuals_.count(), x.size());
    if (!AllFinite(j->values)) return false;
  }
  if (const Matrix* s = outputs.second_order) {
    CheckShape("second-order term", *s, x.size(), x.size());
    if (!IsFinite(*s)) return false;
  }
  return AllFinite(outputs.values);
}

}  // namespace raphson

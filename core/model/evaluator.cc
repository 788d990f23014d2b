#include "raphson/core/model/evaluator.h"

#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/symmetric.h"

namespace raphson {

Point Evaluator::At(Vector x, Matrix* hessian) {
  Point point{.x = std::move(x), .f = kAbsent, .g = Vector::Zero(objective_.size())};
  if (!Evaluate(point.x, {.value = &point.f, .gradient = AsSpan(point.g), .hessian = hessian})) {
    point.f = kInfinity;
    point.g.setConstant(kAbsent);
  }
  if (point.f < lowest_.f) lowest_ = point;
  return point;
}

double Evaluator::ValueAt(const Vector& x) {
  double value = kAbsent;
  if (!Evaluate(x, {.value = &value})) return kInfinity;
  return value;
}

bool Evaluator::HessianAt(const Vector& x, Matrix& hessian) {
  return Evaluate(x, {.hessian = &hessian});
}

bool Evaluator::Evaluate(const Vector& x, const Objective::Outputs& outputs) {
  if (!x.allFinite()) return false;  // An overflowed step is not the user's to cope with.
  const bool wants_value = outputs.value != nullptr;
  const bool wants_hessian = outputs.hessian != nullptr;
  {
    const ScopedTimer timer = budget_.StartEvaluation({.value = wants_value ? 1 : 0,
                                                       .gradient = outputs.gradient.empty() ? 0 : 1,
                                                       .hessian = wants_hessian ? 1 : 0});
    if (!objective_.Evaluate(AsSpan(x), outputs, budget_.poll())) return false;
  }
  if (wants_hessian) CheckShape("Hessian", *outputs.hessian, x.size(), x.size());
  return (!wants_value || std::isfinite(*outputs.value)) && AllFinite(outputs.gradient) &&
         (!wants_hessian || IsFinite(*outputs.hessian));
}

}  // namespace raphson

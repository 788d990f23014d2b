#include "raphson/core/model/evaluator.h"

#include <fmt/format.h>

#include "raphson/core/errors.h"
#include "raphson/core/linalg/symmetric.h"

namespace raphson {
namespace {

void CheckShape(const Matrix& h, Index n) {
  const Index entries = h.is_sparse() ? std::ssize(h.pattern->rows) : n * n;
  if (h.rows == n && h.columns == n && std::ssize(h.values) == entries) return;
  throw InvalidInput(
      fmt::format("the Hessian is {} x {} with {} values, but must be {} x {} with {}", h.rows,
                  h.columns, h.values.size(), n, n, entries));
}

}  // namespace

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
  if (wants_hessian) CheckShape(*outputs.hessian, x.size());
  return (!wants_value || std::isfinite(*outputs.value)) &&
         AsVector(outputs.gradient).allFinite() && (!wants_hessian || IsFinite(*outputs.hessian));
}

}  // namespace raphson

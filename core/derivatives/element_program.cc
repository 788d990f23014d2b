#include "raphson/core/derivatives/element_program.h"

#include <algorithm>
#include <iterator>

namespace raphson {

bool ElementProgram::Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) {
  if (outputs.value != nullptr || !outputs.gradient.empty()) {
    f_.Evaluate(x, {.value = outputs.value, .gradient = outputs.gradient}, poll);
  }
  if (!outputs.constraints.empty() || outputs.jacobian != nullptr) {
    c_.Evaluate(x, {.values = outputs.constraints, .jacobian = outputs.jacobian}, poll);
  }
  if (outputs.hessian != nullptr) EvaluateHessian(x, outputs, poll);
  return true;
}

void ElementProgram::EvaluateHessian(std::span<const double> x, const Outputs& outputs,
                                     const Poll& poll) {
  if (hessian_layout_.slots.empty()) {
    std::vector<ElementRange> ranges = f_.ranges();
    std::ranges::move(c_.ranges(), std::back_inserter(ranges));
    hessian_layout_ = LayOutHessian(size(), ranges);
  }
  outputs.hessian->Reset(size(), size(), hessian_layout_.pattern);
  std::vector<double>& entries = outputs.hessian->values;
  auto next_slot = hessian_layout_.slots.cbegin();
  f_.AddHessianTo(entries, next_slot, x, poll);
  for (double& entry : entries) entry *= outputs.objective_weight;
  c_.AddHessianTo(entries, next_slot, x, outputs.constraint_weights, poll);
}

}  // namespace raphson

#include "raphson/core/derivatives/element_sum.h"

#include <algorithm>

namespace raphson {

bool ElementSum::Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) {
  std::ranges::fill(outputs.gradient, 0);
  Totals totals{.x = x, .gradient = outputs.gradient};
  if (outputs.hessian != nullptr) {
    if (layout_.slots.empty()) layout_ = LayOutHessian(n_, {groups_.begin(), groups_.end()});
    outputs.hessian->Reset(n_, n_, layout_.pattern);
    totals.hessian = outputs.hessian->values;
    totals.next_slot = layout_.slots.begin();
  }
  for (const Group& group : groups_) {
    poll();
    group.accumulate(group, totals);
  }
  if (outputs.value != nullptr) *outputs.value = totals.value;
  return true;
}

}  // namespace raphson

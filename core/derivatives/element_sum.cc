#include "raphson/core/derivatives/element_sum.h"

#include <algorithm>

namespace raphson {

bool ElementSum::Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) {
  std::ranges::fill(outputs.gradient, 0);
  Totals totals{.x = x, .gradient = outputs.gradient};
  if (outputs.hessian != nullptr) {
    if (layout_.slots.empty()) layout_ = LayOutHessian(n_, ranges());
    outputs.hessian->Reset(n_, n_, layout_.pattern);
    totals.hessian = outputs.hessian->values;
    totals.next_slot = layout_.slots.begin();
  }
  Run(totals, poll);
  if (outputs.value != nullptr) *outputs.value = totals.value;
  return true;
}

void ElementSum::AddHessianTo(std::span<double> entries, SlotIterator& next_slot,
                              std::span<const double> x, const Poll& poll) const {
  Totals totals{.x = x, .hessian = entries, .next_slot = next_slot};
  Run(totals, poll);
  next_slot = totals.next_slot;
}

void ElementSum::Run(Totals& totals, const Poll& poll) const {
  for (const Group& group : groups_) {
    poll();
    group.accumulate(group, totals);
  }
}

}  // namespace raphson

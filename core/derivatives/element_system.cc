#include "raphson/core/derivatives/element_system.h"

namespace raphson {

bool ElementSystem::Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) {
  std::vector<double> unwanted(outputs.values.empty() ? m_ : 0);
  Totals first{.x = x, .values = outputs.values.empty() ? unwanted : outputs.values};
  std::ranges::fill(first.values, 0);
  if (outputs.jacobian != nullptr) {
    if (jacobian_layout_.slots.empty()) jacobian_layout_ = LayOutJacobian();
    outputs.jacobian->Reset(m_, n_, jacobian_layout_.pattern);
    first.jacobian = outputs.jacobian->values;
    first.next_slot = jacobian_layout_.slots.begin();
  }
  Run(first, poll);
  if (outputs.second_order != nullptr) {
    CompressedEntries& layout = second_order_layout_;
    if (layout.slots.empty()) layout = LayOutHessian(n_, ranges());
    outputs.second_order->Reset(n_, n_, layout.pattern);
    AddHessianTo(outputs.second_order->values, layout.slots.begin(), x, first.values, poll);
  }
  return true;
}

void ElementSystem::AddHessianTo(std::span<double> entries, SlotIterator first_slot,
                                 std::span<const double> x, std::span<const double> weights,
                                 const Poll& poll) const {
  Run({.x = x, .weights = weights, .second_order = entries, .next_slot = first_slot}, poll);
}

void ElementSystem::Run(Totals totals, const Poll& poll) const {
  for (const Group& group : groups_) {
    poll();
    group.accumulate(group, totals);
  }
}

CompressedEntries ElementSystem::LayOutJacobian() const {
  std::vector<int> rows;
  std::vector<int> columns;
  for (const Group& group : groups_) {
    for (Index i = group.first; i <= group.last; ++i) {
      for (const Subscript& subscript : group.subscripts) {
        rows.push_back(static_cast<int>(group.row.Place(i)));
        columns.push_back(static_cast<int>(subscript.Place(i)));
      }
    }
  }
  return LayOutGeneral(m_, n_, rows, columns);
}

}  // namespace raphson

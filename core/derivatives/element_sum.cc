#include "raphson/core/derivatives/element_sum.h"

#include <algorithm>

namespace raphson {

bool ElementSum::Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) {
  std::ranges::fill(outputs.gradient, 0);
  Totals totals{.x = x, .gradient = outputs.gradient};
  if (outputs.hessian != nullptr) {
    if (layout_.slots.empty()) layout_ = LayOutHessian();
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

// Lists the entries in the order in which Accumulate meets them.
CompressedEntries ElementSum::LayOutHessian() const {
  std::vector<int> rows;
  std::vector<int> columns;
  for (const Group& group : groups_) {
    for (Index i = group.first; i <= group.last; ++i) {
      for (std::size_t a = 0; a < group.subscripts.size(); ++a) {
        for (std::size_t b = 0; b <= a; ++b) {
          const auto [column, row] =
              std::minmax({group.subscripts[a].Place(i), group.subscripts[b].Place(i)});
          rows.push_back(static_cast<int>(row));
          columns.push_back(static_cast<int>(column));
        }
      }
    }
  }
  CompressedEntries layout = CompressSymmetric(n_, rows, columns);
  if (std::ssize(layout.pattern->rows) == n_ * (n_ + 1) / 2) {
    layout.pattern = nullptr;
    for (std::size_t k = 0; k < rows.size(); ++k) {
      layout.slots[k] = rows[k] + columns[k] * static_cast<int>(n_);
    }
  }
  return layout;
}

}  // namespace raphson

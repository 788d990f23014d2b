#include "raphson/core/derivatives/element.h"

#include <algorithm>

namespace raphson {

CompressedEntries LayOutHessian(Index n, const std::vector<ElementRange>& ranges) {
  std::vector<int> rows;
  std::vector<int> columns;
  for (const auto& [first, last, subscripts] : ranges) {
    for (Index i = first; i <= last; ++i) {
      for (std::size_t a = 0; a < subscripts.size(); ++a) {
        for (std::size_t b = 0; b <= a; ++b) {
          const auto [column, row] = std::minmax({subscripts[a].Place(i), subscripts[b].Place(i)});
          rows.push_back(static_cast<int>(row));
          columns.push_back(static_cast<int>(column));
        }
      }
    }
  }
  return LayOutSymmetric(n, rows, columns);
}

}  // namespace raphson

#include "raphson/core/derivatives/colouring.h"

#include <algorithm>
#include <cmath>

#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"

namespace raphson {

ColumnGroups GroupColumns(Index m, Index n, const SparsityPattern* pattern) {
  ColumnGroups groups;
  std::vector<std::vector<int>> groups_in_row(pattern != nullptr ? m : 0);
  std::vector<int> barred_for;  // For each group, the last column that it could not take.
  for (int j = 0; j < n; ++j) {
    std::size_t group = groups.size();
    if (pattern != nullptr) {
      const auto rows = std::span(pattern->rows)
                            .subspan(pattern->column_starts[j],
                                     pattern->column_starts[j + 1] - pattern->column_starts[j]);
      // A row that every group has entered settles it at once, which keeps a dense row cheap.
      const bool is_hopeless = std::ranges::any_of(
          rows, [&](int row) { return groups_in_row[row].size() == groups.size(); });
      if (!is_hopeless) {
        for (const int row : rows) {
          for (const int taken : groups_in_row[row]) barred_for[taken] = j;
        }
        group = std::ranges::find_if(barred_for, [&](int column) { return column != j; }) -
                barred_for.begin();
      }
      for (const int row : rows) groups_in_row[row].push_back(static_cast<int>(group));
    }
    if (group == groups.size()) {
      groups.emplace_back();
      barred_for.push_back(-1);
    }
    groups[group].push_back(j);
  }
  return groups;
}

SymmetricRecovery::SymmetricRecovery(Index n, std::shared_ptr<const SparsityPattern> lower)
    : lower_(std::move(lower)) {
  if (lower_) {
    Matrix shape;
    shape.Reset(n, n, lower_);
    const Matrix whole = Whole(shape);
    const std::vector<int>& starts = whole.pattern->column_starts;
    const auto is_dense = [&](Index j) { return starts[j + 1] - starts[j] > 2 * std::sqrt(n); };
    std::vector<int> rows;
    std::vector<int> columns;
    ForEachEntry(whole, [&](Index i, Index j, double) {
      if (is_dense(i) && !is_dense(j)) return;
      rows.push_back(static_cast<int>(i));
      columns.push_back(static_cast<int>(j));
      shares_.push_back(i == j || is_dense(i) != is_dense(j) ? 1 : 0.5);
    });
    measured_ = CompressGeneral(n, n, rows, columns).pattern;
    slots_ = CompressSymmetric(n, rows, columns).slots;
  }
  groups_ = GroupColumns(n, n, measured_.get());
}

void SymmetricRecovery::Symmetrize(const Matrix& measured, Matrix& hessian) const {
  hessian.Reset(measured.rows, measured.columns, lower_);
  if (!lower_) DenseView(hessian) = (DenseView(measured) + DenseView(measured).transpose()) / 2;
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    hessian.values[slots_[k]] += shares_[k] * measured.values[k];
  }
}

}  // namespace raphson

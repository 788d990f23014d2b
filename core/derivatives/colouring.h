#pragma once

#include <memory>
#include <vector>

#include "raphson/core/matrix.h"

namespace raphson {

// Columns that share no row, so that one difference gives them all (Curtis, Powell and Reid).
using ColumnGroups = std::vector<std::vector<int>>;

// Greedy, in the order of the columns. With no pattern, each column is a group.
ColumnGroups GroupColumns(Index m, Index n, const SparsityPattern* pattern);

// How to measure a symmetric matrix by columns, and put it together.
//
// A dense row would force every column into a group of its own. By symmetry it equals a column, so
// it is measured only that way, and an arrow needs a few groups.
class SymmetricRecovery {
 public:
  // `lower` is a Hessian's pattern, or null for a dense one.
  SymmetricRecovery(Index n, std::shared_ptr<const SparsityPattern> lower);

  // The entries to measure, and in which groups.
  const std::shared_ptr<const SparsityPattern>& measured() const { return measured_; }
  const ColumnGroups& groups() const { return groups_; }

  // Averages the entries that were measured from both sides.
  void Symmetrize(const Matrix& measured, Matrix& hessian) const;

 private:
  std::shared_ptr<const SparsityPattern> lower_;
  std::shared_ptr<const SparsityPattern> measured_;
  ColumnGroups groups_;
  std::vector<int> slots_;  // For each measured entry, its place in the lower triangle.
  std::vector<double> shares_;
};

// The same groups with only the columns that `keeps` accepts, and without those left empty.
template <typename Predicate>
ColumnGroups SelectColumns(ColumnGroups groups, const Predicate& keeps) {
  for (std::vector<int>& group : groups) std::erase_if(group, [&](int j) { return !keeps(j); });
  std::erase_if(groups, [](const auto& group) { return group.empty(); });
  return groups;
}

}  // namespace raphson

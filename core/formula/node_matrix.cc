#include "raphson/core/formula/node_matrix.h"

#include <algorithm>
#include <utility>

namespace raphson::formula {

NodeMatrix::NodeMatrix(Index rows, Index columns, CompressedEntries layout, std::vector<int> nodes)
    : rows_(rows), columns_(columns), layout_(std::move(layout)), nodes_(std::move(nodes)) {}

NodeMatrix NodeMatrix::General(Index m, Index n, Entries entries) {
  return {m, n, LayOutGeneral(m, n, entries.rows, entries.columns), std::move(entries.nodes)};
}

NodeMatrix NodeMatrix::Symmetric(Index n, Entries entries) {
  return {n, n, LayOutSymmetric(n, entries.rows, entries.columns), std::move(entries.nodes)};
}

void NodeMatrix::Fill(const Program& program, Matrix& matrix) const {
  matrix.Reset(rows_, columns_, layout_.pattern);
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    matrix.values[layout_.slots[k]] = program[nodes_[k]];
  }
}

void FillGradient(const Entries& entries, const Program& program, std::span<double> gradient) {
  if (gradient.empty()) return;
  std::ranges::fill(gradient, 0);
  for (std::size_t k = 0; k < entries.nodes.size(); ++k) {
    gradient[entries.columns[k]] = program[entries.nodes[k]];
  }
}

}  // namespace raphson::formula

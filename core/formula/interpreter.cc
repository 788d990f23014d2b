#include "raphson/core/formula/interpreter.h"

#include <algorithm>

#include "raphson/core/formula/functions.h"

namespace raphson::formula {
namespace {

// Of any node but an input, given the value of each operand.
template <typename ValueOf>
double Scalar(const Graph& graph, int id, const ValueOf& value_of) {
  const Node& node = graph[id];
  if (node.op == Op::kConstant) return graph.ValueOf(id);
  if (node.op == Op::kFunction) return Functions()[node.b].value(value_of(node.a));
  return WithOperation(
      node.op, [&](auto operation) { return operation(value_of(node.a), value_of(node.b)); });
}

// A block of every node should stay in the cache.
Index BlockSize(int nodes, Index rows) {
  return std::min(rows, std::clamp<Index>(32'768 / nodes, 8, 256));
}

}  // namespace

void RunOnce(const Graph& graph, int end, std::span<const double> x, std::vector<double>& values) {
  values.resize(end);
  std::ranges::copy(x, values.begin());
  for (int id = graph.variables(); id < end; ++id) {
    values[id] = Scalar(graph, id, [&](int operand) { return values[operand]; });
  }
}

BlockRun::BlockRun(const Graph& graph, int end, std::span<const double> x, Columns columns)
    : graph_(graph),
      columns_(columns),
      block_(BlockSize(end, std::ssize(columns[0]))),
      values_(end * block_) {
  std::vector<bool> is_row_dependent(end);
  for (int id = 0; id < end; ++id) {
    const Node& node = graph[id];
    is_row_dependent[id] =
        node.op == Op::kInput
            ? id >= graph.variables()
            : node.op != Op::kConstant && (is_row_dependent[node.a] ||
                                           (node.op != Op::kFunction && is_row_dependent[node.b]));
    if (is_row_dependent[id]) {
      row_dependent_.push_back(id);
      continue;
    }
    const auto value_of = [&](int operand) { return values_[operand * block_]; };
    std::fill_n(&values_[id * block_], block_,
                node.op == Op::kInput ? x[id] : Scalar(graph, id, value_of));
  }
}

bool BlockRun::Next() {
  first_row_ += rows_;
  rows_ = std::min(block_, std::ssize(columns_[0]) - first_row_);
  if (rows_ == 0) return false;
  for (const int id : row_dependent_) Compute(id, rows_);
  return true;
}

void BlockRun::Compute(int id, Index rows) {
  const Node& node = graph_[id];
  double* const out = &values_[id * block_];
  const double* const a = &values_[node.a * block_];
  if (node.op == Op::kInput) {
    std::copy_n(&columns_[id - graph_.variables()][first_row_], rows, out);
  } else if (node.op == Op::kFunction) {
    std::transform(a, a + rows, out, Functions()[node.b].value);
  } else {
    WithOperation(node.op, [&](auto operation) {
      std::transform(a, a + rows, &values_[node.b * block_], out, operation);
    });
  }
}

}  // namespace raphson::formula

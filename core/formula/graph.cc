#include "raphson/core/formula/graph.h"

#include <bit>
#include <utility>

#include "raphson/core/formula/functions.h"

namespace raphson::formula {

Graph::Graph(int variables, int columns) : variables_(variables), nodes_(variables + columns) {
  for (int id = 0; id < variables; ++id) nodes_[id].varies = true;
}

int Graph::Constant(double value) {
  const auto [entry, is_new] =
      known_constants_.try_emplace(std::bit_cast<std::uint64_t>(value), size());
  if (is_new) {
    nodes_.push_back({.op = Op::kConstant, .a = static_cast<int>(constants_.size())});
    constants_.push_back(value);
  }
  return entry->second;
}

int Graph::Make(Op op, int a, int b) {
  if (const int simpler = Simplify(op, a, b); simpler >= 0) return simpler;
  if ((op == Op::kAdd || op == Op::kMultiply) && a > b) std::swap(a, b);
  // The limits on length and on work keep ids below 2^30.
  const std::uint64_t key = std::uint64_t{static_cast<std::uint8_t>(op)} << 60U |
                            static_cast<std::uint64_t>(a) << 30U | static_cast<std::uint64_t>(b);
  const auto [entry, is_new] = known_nodes_.try_emplace(key, size());
  return is_new ? Append(op, a, b) : entry->second;
}

int Graph::MakeUnshared(Op op, int a, int b) {
  const int simpler = Simplify(op, a, b);
  return simpler >= 0 ? simpler : Append(op, a, b);
}

int Graph::Append(Op op, int a, int b) {
  const bool varies = nodes_[a].varies || (op != Op::kFunction && nodes_[b].varies);
  nodes_.push_back({.op = op, .varies = varies, .a = a, .b = b});
  return size() - 1;
}

int Graph::Simplify(Op op, int a, int b) {
  const double left = ValueOf(a);
  if (op == Op::kFunction) return std::isnan(left) ? -1 : Constant(Functions()[b].value(left));
  const double right = ValueOf(b);
  if (!std::isnan(left) && !std::isnan(right)) {
    return Constant(WithOperation(op, [&](auto operation) { return operation(left, right); }));
  }
  const bool is_product = op == Op::kMultiply || op == Op::kChain;
  if (op == Op::kChain && (left == 0 || right == 0)) return Constant(0);
  if ((op == Op::kAdd && left == 0) || (is_product && left == 1)) return b;
  if (right == (op == Op::kAdd || op == Op::kSubtract ? 0 : 1) && op <= Op::kPower) return a;
  if (op != Op::kPower) return -1;
  if (right == 0) return Constant(1);
  if (right == -1) return Make(Op::kDivide, Constant(1), a);
  if (right == 2 || right == 3 || right == 4) {
    const int square = Make(Op::kMultiply, a, a);
    return right == 2 ? square : Make(Op::kMultiply, square, right == 3 ? a : square);
  }
  return -1;
}

}  // namespace raphson::formula

#include "raphson/core/formula/derivatives.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "raphson/core/errors.h"
#include "raphson/core/formula/functions.h"
#include "raphson/core/resources/memory.h"

namespace raphson::formula {
namespace {

constexpr int kNone = -1;

void RequireAffordable(double operations, const MemoryLimit& memory) {
  constexpr double kMaxOperations = 5e7;
  constexpr double kBytesEach = 40;
  if (operations > kMaxOperations) {
    throw TooLarge(
        fmt::format("the formula's derivatives take more than the limit of {} operations; too "
                    "many of its variables meet in one term",
                    kMaxOperations));
  }
  RequireMemory("the formula's derivatives", kBytesEach * operations, memory, MemoryUse::kFormula);
}

// A node y = op(a, b) and its derivatives in its two operands, which are numbered 0 and 1.
class Rule {
 public:
  Rule(Graph& graph, int id)
      : node_(graph[id]), y_{&graph, id}, a_{&graph, node_.a}, b_{&graph, node_.b} {}

  // kNone if there is no such operand, or it depends on no variable.
  int Operand(int k) const {
    if (k == 1 && node_.op == Op::kFunction) return kNone;
    const int id = k == 0 ? node_.a : node_.b;
    return (*y_.graph)[id].varies ? id : kNone;
  }

  Term First(int k) const {
    switch (node_.op) {
      case Op::kFunction: return Functions()[node_.b].first(a_, y_);
      case Op::kAdd: return y_.Constant(1);
      case Op::kSubtract: return y_.Constant(k == 0 ? 1 : -1);
      case Op::kMultiply:
      case Op::kChain: return k == 0 ? b_ : a_;
      case Op::kDivide: return k == 0 ? 1 / b_ : -y_ * (1 / b_);
      case Op::kPower: return k == 0 ? b_ * Lowered(1) : y_ * a_.Call("log");
      case Op::kAtan2: return (k == 0 ? b_ : -a_) / (a_ * a_ + b_ * b_);
      case Op::kMax: return k == 0 ? a_.With(Op::kAtLeast, b_) : 1 - a_.With(Op::kAtLeast, b_);
      default: return y_.Constant(0);
    }
  }

  // `sum` adds the numbers of the two operands: 1 is the mixed derivative.
  Term Second(int sum) const {
    switch (node_.op) {
      case Op::kFunction: return Functions()[node_.b].second(a_, y_, First(0));
      case Op::kMultiply:
      case Op::kChain: return y_.Constant(sum == 1 ? 1 : 0);
      case Op::kDivide:
        if (sum == 0) return y_.Constant(0);
        return (sum == 1 ? -First(0) : -2 * First(1)) * First(0);
      case Op::kPower:
        if (sum == 0) return b_ * (b_ - 1) * Lowered(2);
        return sum == 1 ? Lowered(1) * (1 + b_ * a_.Call("log")) : First(1) * a_.Call("log");
      case Op::kAtan2:
        if (sum == 1) return First(1) * First(1) - First(0) * First(0);
        return (sum == 0 ? 2 : -2) * First(0) * First(1);
      default: return y_.Constant(0);
    }
  }

 private:
  // Unlike y / a, this is finite at a = 0.
  Term Lowered(int by) const { return a_.With(Op::kPower, b_ - by); }

  Node node_;
  Term y_, a_, b_;
};

int Times(Graph& graph, int a, int b) { return graph.MakeUnshared(Op::kChain, a, b); }

void AddTo(Graph& graph, int& sum, int term) {
  sum = sum == kNone ? term : graph.MakeUnshared(Op::kAdd, sum, term);
}

// The second derivative in each pair of nodes that are still to be swept, kept at the later one.
class EdgePusher {
 public:
  explicit EdgePusher(Graph& graph, int size)
      : graph_(graph), adjoints_(size, kNone), edges_(size) {}

  void Seed(int root, int weight) { AddTo(graph_, adjoints_[root], weight); }
  double work() const { return work_ + graph_.size(); }

  void Sweep(int id) {
    if (adjoints_[id] == kNone || !graph_[id].varies) return;
    const Rule rule(graph_, id);
    const std::array operands = {rule.Operand(0), rule.Operand(1)};
    std::array firsts = {kNone, kNone};
    for (const int k : {0, 1}) {
      if (operands[k] == kNone) continue;
      firsts[k] = rule.First(k).id;
      AddTo(graph_, adjoints_[operands[k]], Times(graph_, adjoints_[id], firsts[k]));
    }
    int own = kNone;
    for (const auto [other, weight] : Take(id)) {
      if (other == id) own = weight;
      for (const int k : {0, 1}) {
        if (other != id && operands[k] != kNone) {
          Connect(operands[k], other, Times(graph_, weight, firsts[k]), true);
        }
      }
    }
    for (const auto& [k, l] : {std::pair(0, 0), {0, 1}, {1, 1}}) {
      if (operands[k] == kNone || operands[l] == kNone) continue;
      int weight = Times(graph_, adjoints_[id], rule.Second(k + l).id);
      if (own != kNone) {
        AddTo(graph_, weight, Times(graph_, Times(graph_, own, firsts[k]), firsts[l]));
      }
      Connect(operands[k], operands[l], weight, k != l);
    }
  }

  struct Edge {
    int other;
    int weight;
  };

  // The node's edges, one for each other end.
  std::vector<Edge> Take(int id) {
    std::vector<Edge> all = std::move(edges_[id]);
    std::ranges::sort(all, {}, [](Edge edge) { return std::pair(edge.other, edge.weight); });
    std::vector<Edge> merged;
    for (const Edge edge : all) {
      if (merged.empty() || merged.back().other != edge.other) {
        merged.push_back({edge.other, kNone});
      }
      AddTo(graph_, merged.back().weight, edge.weight);
    }
    return merged;
  }

 private:
  // A mirrored pair stands for two entries, which both land on the diagonal if its ends are one
  // node.
  void Connect(int a, int b, int weight, bool is_mirrored) {
    if (graph_.ValueOf(weight) == 0) return;
    if (a == b && is_mirrored) weight = graph_.MakeUnshared(Op::kAdd, weight, weight);
    edges_[std::max(a, b)].push_back({std::min(a, b), weight});
    ++work_;
  }

  Graph& graph_;
  std::vector<int> adjoints_;
  std::vector<std::vector<Edge>> edges_;
  double work_ = 0;
};

void Append(Entries& entries, int row, int column, int node) {
  entries.rows.push_back(row);
  entries.columns.push_back(column);
  entries.nodes.push_back(node);
}

}  // namespace

Entries Jacobian(Graph& graph, std::span<const int> roots, const MemoryLimit& memory) {
  Entries entries;
  for (int row = 0; row < std::ssize(roots); ++row) {
    std::map<int, int, std::greater<>> adjoints;
    if (graph[roots[row]].varies) adjoints[roots[row]] = graph.Constant(1);
    for (; !adjoints.empty(); adjoints.erase(adjoints.begin())) {
      const auto [id, adjoint] = *adjoints.begin();
      if (id < graph.variables()) {
        Append(entries, row, id, adjoint);
        continue;
      }
      const Rule rule(graph, id);
      for (const int k : {0, 1}) {
        if (rule.Operand(k) == kNone) continue;
        const int term = Times(graph, adjoint, rule.First(k).id);
        AddTo(graph, adjoints.try_emplace(rule.Operand(k), kNone).first->second, term);
      }
      RequireAffordable(graph.size(), memory);
    }
  }
  return entries;
}

Entries Hessian(Graph& graph, std::span<const int> roots, std::span<const int> weights,
                const MemoryLimit& memory) {
  const int size = std::max(graph.variables(), std::ranges::max(roots) + 1);
  EdgePusher pusher(graph, size);
  for (std::size_t k = 0; k < roots.size(); ++k) pusher.Seed(roots[k], weights[k]);
  for (int id = size - 1; id >= graph.variables(); --id) {
    pusher.Sweep(id);
    RequireAffordable(pusher.work(), memory);
  }
  Entries entries;
  for (int id = 0; id < graph.variables(); ++id) {
    for (const auto [other, weight] : pusher.Take(id)) Append(entries, id, other, weight);
  }
  return entries;
}

}  // namespace raphson::formula

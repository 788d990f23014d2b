#include "raphson/core/formula/problems.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "raphson/core/errors.h"
#include "raphson/core/formula/derivatives.h"
#include "raphson/core/formula/interpreter.h"
#include "raphson/core/formula/parser.h"
#include "raphson/core/linalg/assembly.h"

namespace raphson::formula {
namespace {

// A matrix whose entries are among the first `end` nodes.
struct NodeMatrix {
  Index rows = 0;
  std::vector<int> nodes;
  CompressedEntries layout;
  int end = 0;

  void Fill(const std::vector<double>& values, Index columns, Matrix& matrix) const {
    matrix.Reset(rows, columns, layout.pattern);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      matrix.values[layout.slots[k]] = values[nodes[k]];
    }
  }
};

NodeMatrix Symmetric(const Graph& graph, Entries entries) {
  return {.rows = graph.variables(),
          .nodes = std::move(entries.nodes),
          .layout = LayOutSymmetric(graph.variables(), entries.rows, entries.columns),
          .end = graph.size()};
}

class FormulaObjective final : public Objective {
 public:
  FormulaObjective(Graph graph, int root, const MemoryLimit& memory)
      : graph_(std::move(graph)),
        root_(root),
        value_end_(graph_.size()),
        gradient_(Jacobian(graph_, {&root, 1}, memory)),
        gradient_end_(graph_.size()),
        hessian_(Symmetric(graph_,
                           Hessian(graph_, {&root, 1}, std::vector{graph_.Constant(1)}, memory))) {}

  Index size() const override { return graph_.variables(); }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& /*poll*/) override {
    const int end = outputs.gradient.empty() ? value_end_ : gradient_end_;
    RunOnce(graph_, outputs.hessian != nullptr ? hessian_.end : end, x, values_);
    if (outputs.value != nullptr) *outputs.value = values_[root_];
    if (!outputs.gradient.empty()) {
      std::ranges::fill(outputs.gradient, 0);
      for (std::size_t k = 0; k < gradient_.nodes.size(); ++k) {
        outputs.gradient[gradient_.columns[k]] = values_[gradient_.nodes[k]];
      }
    }
    if (outputs.hessian != nullptr) hessian_.Fill(values_, size(), *outputs.hessian);
    return std::isfinite(values_[root_]);
  }

 private:
  Graph graph_;
  int root_;
  int value_end_;
  Entries gradient_;
  int gradient_end_;
  NodeMatrix hessian_;
  std::vector<double> values_;
};

class FormulaResiduals final : public Residuals {
 public:
  FormulaResiduals(Graph graph, std::vector<int> roots, std::vector<std::string> names,
                   const MemoryLimit& memory)
      : names_(std::move(names)),
        graph_(std::move(graph)),
        roots_(std::move(roots)),
        value_end_(graph_.size()),
        memory_(memory) {
    Entries entries = Jacobian(graph_, roots_, memory);
    jacobian_ = {.rows = std::ssize(roots_),
                 .nodes = std::move(entries.nodes),
                 .layout = LayOutGeneral(std::ssize(roots_), graph_.variables(), entries.rows,
                                         entries.columns),
                 .end = graph_.size()};
  }

  Index size() const override { return graph_.variables(); }
  Index count() const override { return std::ssize(roots_); }
  bool has_second_order() const override { return true; }
  std::string VariableName(Index j) const override { return names_[j]; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& /*poll*/) override {
    if (outputs.second_order != nullptr && !PrepareSecondOrder()) return false;
    const int end = outputs.jacobian != nullptr ? jacobian_.end : value_end_;
    RunOnce(graph_, outputs.second_order != nullptr ? second_order_->end : end, x, values_);
    for (std::size_t i = 0; i < outputs.values.size(); ++i) outputs.values[i] = values_[roots_[i]];
    if (outputs.jacobian != nullptr) jacobian_.Fill(values_, size(), *outputs.jacobian);
    if (outputs.second_order != nullptr) {
      second_order_->Fill(values_, size(), *outputs.second_order);
    }
    return true;
  }

 private:
  // Most solves never ask for it, and it can be dense where J is not. If it is too large, it counts
  // as undefined, and `auto` uses differences of J.
  bool PrepareSecondOrder() {
    if (std::exchange(has_tried_second_order_, true)) return second_order_.has_value();
    Graph grown = graph_;
    try {
      second_order_ = Symmetric(grown, Hessian(grown, roots_, roots_, memory_));
    } catch (const TooLarge&) {
      return false;
    }
    graph_ = std::move(grown);
    return true;
  }

  std::vector<std::string> names_;
  Graph graph_;
  std::vector<int> roots_;
  int value_end_;
  MemoryLimit memory_;
  NodeMatrix jacobian_;
  bool has_tried_second_order_ = false;
  std::optional<NodeMatrix> second_order_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Objective> MakeObjective(std::string_view formula,
                                         const std::vector<std::string>& variables,
                                         const MemoryLimit& memory) {
  RequireRoomToParse(formula.size(), memory);
  Parser parser(variables);
  const int root = parser.Parse(formula, "the formula", false).right;
  return std::make_unique<FormulaObjective>(std::move(parser).Finish(), root, memory);
}

std::unique_ptr<Residuals> MakeResiduals(const std::vector<std::string>& formulas,
                                         const std::vector<std::string>& variables,
                                         const MemoryLimit& memory) {
  if (formulas.empty()) throw InvalidInput("there is no formula");
  std::size_t length = 0;
  for (const std::string& formula : formulas) length += formula.size();
  RequireRoomToParse(length, memory);
  Parser parser(variables);
  std::vector<Sides> equations;
  for (const std::string& formula : formulas) {
    const std::string label =
        formulas.size() == 1 ? "the formula" : fmt::format("formula {}", equations.size() + 1);
    equations.push_back(parser.Parse(formula, label, true));
  }
  Graph graph = std::move(parser).Finish();
  std::vector<int> roots;
  roots.reserve(equations.size());
  for (const auto& [left, right] : equations) {
    roots.push_back(left ? graph.Make(Op::kSubtract, *left, right) : right);
  }
  return std::make_unique<FormulaResiduals>(std::move(graph), std::move(roots), variables, memory);
}

}  // namespace raphson::formula

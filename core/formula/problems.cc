#include "raphson/core/formula/problems.h"

#include <fmt/format.h>

#include <optional>
#include <utility>

#include "raphson/core/errors.h"
#include "raphson/core/formula/constrained.h"
#include "raphson/core/formula/derivatives.h"
#include "raphson/core/formula/node_matrix.h"
#include "raphson/core/formula/parser.h"
#include "raphson/core/formula/program.h"
#include "raphson/core/text/names.h"
#include "raphson/core/text/utf8.h"

namespace raphson::formula {
namespace {

class FormulaObjective final : public Objective {
 public:
  FormulaObjective(Graph graph, int root, const MemoryLimit& memory)
      : n_(graph.variables()),
        root_(root),
        gradient_(Jacobian(graph, {&root, 1}, memory)),
        hessian_(NodeMatrix::Symmetric(
            n_, Hessian(graph, {&root, 1}, std::vector{graph.Constant(1)}, memory))) {
    program_.AddStage(graph, {{&root, 1}});
    program_.AddStage(graph, {gradient_.nodes});
    program_.AddStage(graph, {hessian_.nodes()});
  }

  Index size() const override { return n_; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& /*poll*/) override {
    program_.Run(StageFor(!outputs.gradient.empty(), outputs.hessian != nullptr), x);
    if (outputs.value != nullptr) *outputs.value = program_[root_];
    FillGradient(gradient_, program_, outputs.gradient);
    if (outputs.hessian != nullptr) hessian_.Fill(program_, *outputs.hessian);
    return std::isfinite(program_[root_]);
  }

 private:
  Index n_;
  int root_;
  Entries gradient_;
  NodeMatrix hessian_;
  Program program_;
};

class FormulaResiduals final : public Residuals {
 public:
  FormulaResiduals(Graph graph, std::vector<int> roots, std::vector<std::string> names,
                   MemoryLimit memory)
      : names_(std::move(names)),
        graph_(std::move(graph)),
        roots_(std::move(roots)),
        memory_(std::move(memory)),
        jacobian_(NodeMatrix::General(count(), size(), Jacobian(graph_, roots_, memory_))) {
    program_.AddStage(graph_, {roots_});
    program_.AddStage(graph_, {jacobian_.nodes()});
  }

  Index size() const override { return graph_.variables(); }
  Index count() const override { return std::ssize(roots_); }
  bool has_second_order() const override { return true; }

  std::string VariableName(Index j) const override {
    return names_.empty() ? Residuals::VariableName(j) : names_[j];
  }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& /*poll*/) override {
    if (outputs.second_order != nullptr && !PrepareSecondOrder()) return false;
    program_.Run(StageFor(outputs.jacobian != nullptr, outputs.second_order != nullptr), x);
    program_.Gather(roots_, outputs.values);
    if (outputs.jacobian != nullptr) jacobian_.Fill(program_, *outputs.jacobian);
    if (outputs.second_order != nullptr) second_order_->Fill(program_, *outputs.second_order);
    return true;
  }

 private:
  // Most solves never ask for it, and it can be dense where J is not. If it is too large, it counts
  // as undefined, and `auto` uses differences of J.
  bool PrepareSecondOrder() {
    if (std::exchange(has_tried_second_order_, true)) return second_order_.has_value();
    Graph grown = graph_;
    try {
      second_order_ = NodeMatrix::Symmetric(size(), Hessian(grown, roots_, roots_, memory_));
    } catch (const TooLarge&) {
      return false;
    }
    program_.AddStage(grown, {second_order_->nodes()});
    return true;
  }

  std::vector<std::string> names_;
  Graph graph_;
  std::vector<int> roots_;
  MemoryLimit memory_;
  NodeMatrix jacobian_;
  bool has_tried_second_order_ = false;
  std::optional<NodeMatrix> second_order_;
  Program program_;
};

std::size_t TotalLength(const std::vector<std::string>& texts) {
  std::size_t length = 0;
  for (const std::string& text : texts) length += text.size();
  return length;
}

// What errors call the k-th of `count` texts, counting from 0: "the formula", or "formula 2".
std::string Label(std::string_view kind, std::size_t k, std::size_t count) {
  return count == 1 ? fmt::format("the {}", kind) : fmt::format("{} {}", kind, k + 1);
}

}  // namespace

std::unique_ptr<Objective> MakeObjectiveFromGraph(Graph graph, int root,
                                                  const MemoryLimit& memory) {
  return std::make_unique<FormulaObjective>(std::move(graph), root, memory);
}

std::unique_ptr<Residuals> MakeResidualsFromGraph(Graph graph, std::vector<int> roots,
                                                  std::vector<std::string> variables,
                                                  const MemoryLimit& memory) {
  return std::make_unique<FormulaResiduals>(std::move(graph), std::move(roots),
                                            std::move(variables), memory);
}

std::unique_ptr<Objective> MakeObjective(std::string_view formula,
                                         const std::vector<std::string>& variables,
                                         const MemoryLimit& memory) {
  RequireRoomToParse(formula.size(), memory);
  Parser parser(variables);
  const int root = parser.Parse(formula, "the formula", false).right;
  return MakeObjectiveFromGraph(std::move(parser).Finish(), root, memory);
}

std::unique_ptr<ConstrainedObjective> MakeConstrained(std::string_view formula,
                                                      const std::vector<std::string>& constraints,
                                                      const std::vector<std::string>& variables,
                                                      const MemoryLimit& memory) {
  RequireRoomToParse(formula.size() + TotalLength(constraints), memory);
  Parser parser(variables);
  const int objective = parser.Parse(formula, "the formula", false).right;
  std::vector<int> nodes;
  Bounds limits;
  std::vector<std::string> names;
  for (const std::string& text : constraints) {
    const Constraint constraint =
        parser.ParseConstraint(text, Label("constraint", nodes.size(), constraints.size()));
    nodes.push_back(constraint.node);
    limits.lower.push_back(constraint.lower);
    limits.upper.push_back(constraint.upper);
    names.push_back(Quoted(Trimmed(text)));
  }
  return MakeConstrainedFromGraph(std::move(parser).Finish(), objective, std::move(nodes),
                                  std::move(limits), std::move(names), memory);
}

std::unique_ptr<Residuals> MakeResiduals(const std::vector<std::string>& formulas,
                                         const std::vector<std::string>& variables,
                                         const MemoryLimit& memory) {
  if (formulas.empty()) throw InvalidInput("there is no formula");
  RequireRoomToParse(TotalLength(formulas), memory);
  Parser parser(variables);
  std::vector<Sides> equations;
  equations.reserve(formulas.size());
  for (const std::string& formula : formulas) {
    equations.push_back(
        parser.Parse(formula, Label("formula", equations.size(), formulas.size()), true));
  }
  Graph graph = std::move(parser).Finish();
  std::vector<int> roots;
  roots.reserve(equations.size());
  for (const auto& [left, right] : equations) {
    roots.push_back(left ? graph.Make(Op::kSubtract, *left, right) : right);
  }
  return MakeResidualsFromGraph(std::move(graph), std::move(roots), variables, memory);
}

}  // namespace raphson::formula

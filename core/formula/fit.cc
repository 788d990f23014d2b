#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "raphson/core/errors.h"
#include "raphson/core/formula/derivatives.h"
#include "raphson/core/formula/interpreter.h"
#include "raphson/core/formula/parser.h"
#include "raphson/core/formula/problems.h"
#include "raphson/core/resources/memory.h"
#include "raphson/core/text/names.h"

namespace raphson::formula {
namespace {

struct Model {
  Graph graph;
  int left = 0;
  int right = 0;
};

Model ParseModel(std::string_view text, std::span<const std::string> parameters,
                 std::span<const std::string> columns) {
  Parser parser(parameters, columns);
  const auto [left, right] = parser.Parse(text, "the model", true);
  if (!left) throw InvalidInput("the model has no \"=\"; write it as in y = a*exp(-b*t)");
  parser.RequireAllUsed();
  return {.graph = std::move(parser).Finish(), .left = *left, .right = right};
}

void CheckColumn(const std::string& name, const std::vector<double>& values, std::size_t rows,
                 bool is_sigma) {
  if (values.size() != rows) {
    throw InvalidInput(
        fmt::format("{} has {} rows, but the first column has {}", name, values.size(), rows));
  }
  const auto bad = std::ranges::find_if_not(
      values, [&](double value) { return std::isfinite(value) && (!is_sigma || value > 0); });
  if (bad == values.end()) return;
  throw InvalidInput(fmt::format("{} is {} in data row {}, but must be finite{}", name, *bad,
                                 bad - values.begin() + 1, is_sigma ? " and above 0" : ""));
}

void CheckData(const Data& data, const std::vector<double>& sigmas, std::size_t parameters) {
  if (data.columns.empty()) throw InvalidInput("the fit has no column of data");
  const std::size_t rows = data.columns[0].size();
  for (std::size_t k = 0; k < data.columns.size(); ++k) {
    CheckColumn("column " + Quoted(data.names.at(k)), data.columns[k], rows, false);
  }
  if (!sigmas.empty()) CheckColumn("sigma", sigmas, rows, true);
  if (rows < std::max<std::size_t>(1, parameters)) {
    throw InvalidInput(
        fmt::format("there are fewer rows than parameters: {} against {}", rows, parameters));
  }
}

// No start can cure log(y) for a negative y, so it is bad input and not `bad_start`.
void CheckLeftSide(const Model& model, Columns columns) {
  if (model.graph[model.left].varies) return;
  const std::vector<double> any(model.graph.variables());
  for (BlockRun run(model.graph, std::max(model.left + 1, model.graph.variables()), any, columns);
       run.Next();) {
    const auto values = run.Values(model.left);
    const auto bad =
        std::ranges::find_if_not(values, [](double value) { return std::isfinite(value); });
    if (bad == values.end()) continue;
    throw InvalidInput(fmt::format("the model's left side is not finite in data row {}",
                                   run.first_row() + (bad - values.begin()) + 1));
  }
}

class Fit final : public Residuals {
 public:
  Fit(Graph graph, int root, std::vector<std::string> names,
      std::vector<std::vector<double>> columns, const MemoryLimit& memory)
      : names_(std::move(names)),
        graph_(std::move(graph)),
        root_(root),
        columns_(std::move(columns)),
        value_end_(graph_.size()),
        jacobian_(Jacobian(graph_, {&root, 1}, memory)),
        jacobian_end_(graph_.size()),
        second_order_(Hessian(graph_, {&root, 1}, {&root, 1}, memory)) {}

  Index size() const override { return graph_.variables(); }
  Index count() const override { return std::ssize(columns_[0]); }
  bool has_second_order() const override { return true; }
  std::string VariableName(Index j) const override { return names_[j]; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    if (outputs.jacobian != nullptr) outputs.jacobian->Reset(count(), size());
    if (outputs.second_order != nullptr) outputs.second_order->Reset(size(), size());
    const int end = outputs.jacobian != nullptr ? jacobian_end_ : value_end_;
    for (BlockRun run(graph_, outputs.second_order != nullptr ? graph_.size() : end, x, columns_);
         run.Next();) {
      poll();
      if (!outputs.values.empty()) {
        std::ranges::copy(run.Values(root_), &outputs.values[run.first_row()]);
      }
      if (outputs.jacobian != nullptr) CopyJacobian(run, *outputs.jacobian);
      if (outputs.second_order != nullptr) AddSecondOrder(run, *outputs.second_order);
    }
    return true;
  }

 private:
  void CopyJacobian(const BlockRun& run, Matrix& jacobian) const {
    for (std::size_t k = 0; k < jacobian_.nodes.size(); ++k) {
      std::ranges::copy(run.Values(jacobian_.nodes[k]),
                        &jacobian.values[run.first_row() + jacobian_.columns[k] * count()]);
    }
  }

  void AddSecondOrder(const BlockRun& run, Matrix& sum) const {
    for (std::size_t k = 0; k < second_order_.nodes.size(); ++k) {
      const auto terms = run.Values(second_order_.nodes[k]);
      sum.values[second_order_.rows[k] + second_order_.columns[k] * size()] +=
          std::reduce(terms.begin(), terms.end());
    }
  }

  std::vector<std::string> names_;
  Graph graph_;
  int root_;
  std::vector<std::vector<double>> columns_;
  int value_end_;
  Entries jacobian_;
  int jacobian_end_;
  Entries second_order_;
};

}  // namespace

std::unique_ptr<Residuals> MakeFit(std::string_view model,
                                   const std::vector<std::string>& parameters, Data data,
                                   std::vector<double> sigmas, const MemoryLimit& memory) {
  const bool is_weighted = !sigmas.empty();
  std::vector<std::string> names = data.names;
  if (is_weighted) names.emplace_back("`sigma`");  // No formula can spell this name.
  RequireRoomToParse(model.size(), memory);
  Model parsed = ParseModel(model, parameters, names);
  CheckData(data, sigmas, parameters.size());
  const Index rows = std::ssize(data.columns[0]);
  RequireMemory(fmt::format("a fit of {} parameters to {} rows", parameters.size(), rows),
                DenseResidualBytes(rows, std::ssize(parameters)), memory);
  if (is_weighted) data.columns.push_back(std::move(sigmas));
  CheckLeftSide(parsed, data.columns);

  int root = parsed.graph.Make(Op::kSubtract, parsed.right, parsed.left);
  if (is_weighted) {
    root = parsed.graph.Make(Op::kDivide, root,
                             static_cast<int>(parameters.size() + names.size()) - 1);
  }
  return std::make_unique<Fit>(std::move(parsed.graph), root, parameters, std::move(data.columns),
                               memory);
}

SideValues EvaluateSides(std::string_view model, const std::vector<std::string>& parameters,
                         std::span<const double> x, const Data& data) {
  const Model parsed = ParseModel(model, parameters, data.names);
  CheckData(data, {}, 0);
  SideValues sides;
  for (BlockRun run(parsed.graph, parsed.graph.size(), x, data.columns); run.Next();) {
    std::ranges::copy(run.Values(parsed.left), std::back_inserter(sides.left));
    std::ranges::copy(run.Values(parsed.right), std::back_inserter(sides.right));
  }
  return sides;
}

}  // namespace raphson::formula

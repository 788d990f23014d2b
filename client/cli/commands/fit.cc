#include "raphson/cli/commands/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "raphson/cli/files.h"
#include "raphson/cli/output/fit_plot.h"
#include "raphson/core/formula/parser.h"
#include "raphson/core/text/names.h"

namespace raphson::cli {
namespace {

constexpr const char* kLabel = "the model";

// The names in the model that are neither parameters nor pi.
std::vector<formula::Token> ColumnsIn(const v1::FitProblem& fit) {
  std::vector<formula::Token> names = formula::NamesIn(fit.model(), kLabel);
  std::erase_if(names, [&](const formula::Token& token) {
    return formula::IsPi(token.name) || std::ranges::count(fit.parameters(), token.name) > 0;
  });
  if (names.empty()) {
    throw std::invalid_argument("the model names no column; every name in it has a start");
  }
  return names;
}

csv::Table ReadColumns(const std::vector<std::string>& names,
                       const std::vector<formula::Token>& tokens, const std::string& model,
                       const FitPlan& plan) {
  std::string bytes = ReadFile(plan.data_path);
  try {
    return csv::ReadTable(std::move(bytes), names, plan.hints);
  } catch (const csv::UnknownColumn& error) {
    const std::string name = Quoted(names[error.which()]);
    if (error.which() == tokens.size()) {
      throw std::invalid_argument(fmt::format("--sigma is {}, but {}", name, error.what()));
    }
    formula::Lexer(model, kLabel)
        .Fail(tokens[error.which()].offset,
              fmt::format("{} has no start, and is no column: in {:?}, {}", name, plan.data_path,
                          error.what()));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{:?}: {}", plan.data_path, error.what()));
  }
}

}  // namespace

ExitCode Fit(const client::Connection& connection, v1::SolveRequest request, const FitPlan& plan,
             Format format) {
  if (!plan.plot_path.empty()) {
    RequireWritable(plan.plot_path);
    if (std::error_code ignored;
        std::filesystem::equivalent(plan.plot_path, plan.data_path, ignored)) {
      throw std::invalid_argument("--plot names the data file, which it would overwrite");
    }
  }
  v1::FitProblem& fit = *request.mutable_fit();
  const std::string model = fit.model();
  const std::vector<std::string> parameters(fit.parameters().begin(), fit.parameters().end());
  const std::vector<formula::Token> tokens = ColumnsIn(fit);
  std::vector<std::string> names;
  names.reserve(tokens.size() + 1);
  for (const formula::Token& token : tokens) names.emplace_back(token.name);
  formula::Parser(parameters, names).Parse(model, kLabel, true);  // Fails before the file is read.
  if (!plan.sigma_column.empty()) names.push_back(plan.sigma_column);
  csv::Table table = ReadColumns(names, tokens, model, plan);

  View view{.title = "fit",
            .names = parameters,
            .rows = table.columns[0].size(),
            .skipped_rows = table.skipped_rows};
  if (table.skipped_rows > 0) {
    fmt::print(stderr, "raphson: skipped {} of {} rows for a missing value, the first on line {}\n",
               table.skipped_rows, table.skipped_rows + *view.rows, table.first_skipped_line);
  }
  std::vector<double> sigmas;
  if (!plan.sigma_column.empty()) {
    sigmas = std::move(table.columns.back());
    fit.mutable_sigmas()->Assign(sigmas.begin(), sigmas.end());
    table.columns.pop_back();
    names.pop_back();
  }
  for (std::size_t k = 0; k < names.size(); ++k) {
    v1::Column& column = *fit.add_columns();
    column.set_name(names[k]);
    column.mutable_values()->Assign(table.columns[k].begin(), table.columns[k].end());
  }
  const formula::Data data{.names = std::move(names), .columns = std::move(table.columns)};
  if (!plan.plot_path.empty()) {
    view.on_result = [&](const v1::Result& result) {
      WriteFile(plan.plot_path,
                PlotFit(model, parameters, {result.x().begin(), result.x().end()}, data, sigmas));
    };
  }
  view.checkpoint_path = plan.checkpoint_path;
  return Solve(connection, std::move(request), view, format);
}

}  // namespace raphson::cli

#include "raphson/cli/commands/ampl.h"

#include <fmt/format.h>

#include <filesystem>
#include <sstream>

#include "raphson/cli/files.h"
#include "raphson/cli/output/output.h"
#include "raphson/cli/output/sol.h"
#include "raphson/core/text/names.h"
#include "raphson/core/text/utf8.h"

namespace raphson::cli {
namespace {

namespace fs = std::filesystem;

// The first `count` lines of the file beside the model, which must have `others` more.
std::vector<std::string> ReadNames(fs::path path, const char* extension, int count, int others) {
  std::error_code ignored;
  if (!fs::is_regular_file(path.replace_extension(extension), ignored)) return {};
  std::vector<std::string> names;
  std::istringstream lines(ReadFile(path));
  for (std::string line; std::getline(lines, line);) names.push_back(Printable(Trimmed(line)));
  if (names.empty()) return {};
  if (std::ssize(names) != count + others) {
    Warn(fmt::format("{} is ignored, since it has {} names and the model needs {}", path.string(),
                     names.size(), count + others));
    return {};
  }
  names.resize(count);
  return names;
}

}  // namespace

bool IsModelPath(std::string_view word) { return word.ends_with(".nl") || word.ends_with(".NL"); }

ampl::Header LoadModel(const std::string& path, v1::SolveRequest& request, View& view) {
  v1::AmplProblem& problem = *request.mutable_ampl();
  problem.set_model(ReadFile(path));
  ampl::Scanner scanner(problem.model());
  ampl::Header header = ampl::ReadHeader(scanner);
  view.title = Printable(fs::path(path).filename().string());
  view.names = ReadNames(path, ".col", header.variables, 0);
  view.constraint_names = ReadNames(path, ".row", header.constraints, header.objectives);
  problem.mutable_constraint_names()->Assign(view.constraint_names.begin(),
                                             view.constraint_names.end());
  return header;
}

ExitCode AnswerAmpl(const client::Connection& connection, AmplPlan plan) {
  RequireWritable(plan.solution_path);
  View view{.is_quiet = plan.is_quiet};
  SolPlan sol{.header = LoadModel(plan.model_path, plan.request, view),
              .ends_with_x = plan.ends_with_x};
  v1::Options& options = *plan.request.mutable_options();
  options.set_report_derivatives(sol.header.constraints == 0);
  if (options.has_constraint_tolerance()) sol.constraint_tolerance = options.constraint_tolerance();

  std::string text;
  view.on_started = [&](const v1::Started& started) { sol.maximize = started.maximize(); };
  view.on_result = [&](const v1::Result& result) { text = ToSol(result, sol); };
  Solve(connection, std::move(plan.request), std::move(view), Format::kText);
  try {
    WriteFile(plan.solution_path, text);
  } catch (const std::invalid_argument&) {
    RemoveFile(plan.solution_path);
    throw;
  }
  return kSuccess;
}

}  // namespace raphson::cli

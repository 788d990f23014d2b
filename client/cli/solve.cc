#include <fmt/format.h>

#include "raphson/cli/commands.h"
#include "raphson/cli/json.h"
#include "raphson/cli/output.h"
#include "raphson/cli/signals.h"
#include "raphson/cli/solve_text.h"

namespace raphson::cli {

ExitCode Solve(const client::Connection& connection, v1::SolveRequest request, Format format) {
  const bool is_json = format == Format::kJson;
  v1::Goal goal = v1::GOAL_MINIMUM;
  const auto print_start = [&, name = request.registry().name(),
                            progress = request.progress()](const v1::Started& started) {
    goal = started.goal();
    if (is_json) return;
    const std::string rows = started.m() > 0 ? fmt::format(" and m = {}", started.m()) : "";
    PrintLine(fmt::format("{} with n = {}{}, by {}", name, started.n(), rows, started.method()));
    if (!progress.has_every() || progress.every() > 0) PrintTableHeader(goal, progress.include_x());
  };
  const auto print_progress = [&](const v1::Progress& progress) {
    is_json ? PrintLine(ToJson(progress, goal)) : PrintTableRow(progress, goal);
  };
  const auto print_result = [&](const v1::Result& result) {
    is_json ? PrintLine(ToJson(result, goal)) : PrintVerdict(result, goal);
  };

  const StopSignals signals;
  try {
    const v1::Result result = connection.Solve(
        std::move(request),
        {.on_started = print_start, .on_progress = print_progress, .stop = signals.token()});
    print_result(result);
    return result.status() == v1::STATUS_CONVERGED ? kSuccess : kNotConverged;
  } catch (const client::Error& error) {
    if (error.best() != nullptr) print_result(*error.best());
    throw;
  }
}

}  // namespace raphson::cli

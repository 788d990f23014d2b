#include <fmt/format.h>

#include "raphson/cli/commands.h"
#include "raphson/cli/json.h"
#include "raphson/cli/output.h"
#include "raphson/cli/signals.h"
#include "raphson/cli/solve_text.h"

namespace raphson::cli {

ExitCode Solve(const client::Connection& connection, v1::SolveRequest request, View view,
               Format format) {
  const bool is_json = format == Format::kJson;
  const auto print_start = [&, progress = request.progress()](const v1::Started& started) {
    view.goal = started.goal();
    if (is_json) return;
    const std::string rows = started.m() > 0 ? fmt::format(" and m = {}", started.m()) : "";
    PrintLine(
        fmt::format("{} with n = {}{}, by {}", view.title, started.n(), rows, started.method()));
    if (!progress.has_every() || progress.every() > 0) {
      PrintTableHeader(view.goal, progress.include_x());
    }
  };
  const auto print_progress = [&](const v1::Progress& progress) {
    is_json ? PrintLine(ToJson(progress, view.goal)) : PrintTableRow(progress, view.goal);
  };
  const auto print_result = [&](const v1::Result& result) {
    is_json ? PrintLine(ToJson(result, view)) : PrintVerdict(result, view);
    if (view.on_result) view.on_result(result);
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

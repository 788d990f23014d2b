#include <fmt/format.h>

#include "raphson/cli/commands.h"
#include "raphson/cli/json.h"
#include "raphson/cli/output.h"
#include "raphson/cli/signals.h"
#include "raphson/cli/solve_text.h"

namespace raphson::cli {

ExitCode Solve(const client::Connection& connection, v1::SolveRequest request, Format format) {
  const bool is_json = format == Format::kJson;
  const auto print_start = [is_json, name = request.registry().name(),
                            progress = request.progress()](const v1::Started& started) {
    if (is_json) return;
    PrintLine(fmt::format("{} with n = {}, by {}", name, started.n(), started.method()));
    if (!progress.has_every() || progress.every() > 0) PrintTableHeader(progress.include_x());
  };
  const auto print_progress = [is_json](const v1::Progress& progress) {
    is_json ? PrintLine(ToJson(progress)) : PrintTableRow(progress);
  };
  const auto print_result = [is_json](const v1::Result& result) {
    is_json ? PrintLine(ToJson(result)) : PrintVerdict(result);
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

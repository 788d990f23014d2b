#include "raphson/cli/commands/commands.h"
#include "raphson/cli/output/json.h"
#include "raphson/cli/output/output.h"

namespace raphson::cli {

ExitCode CheckHealth(const client::Connection& connection, Format format) {
  const bool is_serving = connection.IsServing();
  const std::string status = is_serving ? "SERVING" : "NOT_SERVING";
  PrintLine(format == Format::kJson ? HealthToJson(status) : status);
  return is_serving ? kSuccess : kNoServer;
}

}  // namespace raphson::cli

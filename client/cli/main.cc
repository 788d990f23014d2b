#include <fmt/format.h>
#include <grpc/support/log.h>

#include <cstdlib>
#include <stdexcept>

#include "raphson/cli/arguments/arguments.h"
#include "raphson/cli/signals.h"
#include "raphson/server/server.h"

namespace raphson::cli {
namespace {

ExitCode Fail(ExitCode code, std::string_view message) {
  fmt::print(stderr, "raphson: {}\n", message);
  return code;
}

ExitCode Run(ExitCode code) { return code; }

ExitCode Run(const server::Config& config) {
  StopSignals signals;
  const server::Server server(config);
  if (config.until_eof) StopAtEndOfInput();
  signals.Wait();
  return kSuccess;
}

ExitCode Run(const ClientCommand& command) {
  try {
    if (!command.server.empty()) {
      return command.run(client::Connection(command.server, command.connection));
    }
    server::Server embedded({.listen = "", .log_level = "off"});
    return command.run(client::Connection(embedded.InProcessChannel(), {.reconnect_seconds = 0}));
  } catch (const client::Error& error) {
    if (error.is_bad_input()) return Fail(kBadInput, error.what());
    if (command.server.empty()) return Fail(kNotConverged, error.what());
    return Fail(kNoServer, fmt::format("server {:?}: {}", command.server, error.what()));
  }
}

}  // namespace
}  // namespace raphson::cli

int main(int argc, char** argv) {
  using namespace raphson::cli;  // NOLINT(google-build-using-namespace)
  // gRPC's own log repeats, at length, errors that are reported anyway.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args*) {});
  try {
    return std::visit([](const auto& what) { return Run(what); }, ParseArguments(argc, argv));
  } catch (const std::invalid_argument& error) {
    return Fail(kBadInput, error.what());
  } catch (const std::exception& error) {
    return Fail(kNotConverged, error.what());
  }
}

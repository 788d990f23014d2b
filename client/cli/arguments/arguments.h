#pragma once

#include <functional>
#include <string>
#include <variant>

#include "raphson/cli/commands/commands.h"
#include "raphson/server/config.h"

namespace raphson::cli {

inline constexpr double kMaxReconnectSeconds = 1e9;

// A command that talks to a server.
struct ClientCommand {
  std::string server;  // Empty for one inside this process.
  client::ConnectionOptions connection;
  std::function<ExitCode(const client::Connection&)> run;
};

// What the command line asks for: to exit, help or an error having been printed; to serve; or to be
// a client. Throws std::invalid_argument for a value that cannot be read.
using Invocation = std::variant<ExitCode, server::Config, ClientCommand>;
Invocation ParseArguments(int argc, const char* const* argv);

}  // namespace raphson::cli

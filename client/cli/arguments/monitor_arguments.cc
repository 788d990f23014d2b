#include <cstdlib>
#include <memory>

#include "raphson/cli/arguments/command_line.h"

namespace raphson::cli {
namespace {

// Where `raphson serve` would be reached, given the same environment.
std::string LocalServerAddress() {
  const char* variable = std::getenv("RAPHSON_LISTEN");
  std::string address = variable != nullptr ? variable : server::Config().listen;
  for (const std::string_view wildcard : {"0.0.0.0:", "[::]:"}) {
    if (address.starts_with(wildcard)) address.replace(0, wildcard.size(), "127.0.0.1:");
  }
  return address;
}

// Adds a command that calls run(connection, format). Its default is the local server, since an
// in-process one has no solves to show.
template <typename Run>
CLI::App& AddCommand(CommandLine& line, const char* name, const char* description,
                     const char* examples, const Run& run) {
  CLI::App& command = line.AddClientCommand(name, description, examples, [&line, run] {
    if (line.server.empty()) line.server = LocalServerAddress();
    return [run, format = line.format](const auto& connection) { return run(connection, format); };
  });
  command.get_option("--server")
      ->description("The server, or a list; default $RAPHSON_LISTEN, or " +
                    server::Config().listen);
  return command;
}

}  // namespace

void AddMonitoringCommands(CommandLine& line) {
  const auto limit = std::make_shared<int>(0);
  const auto id = std::make_shared<std::string>();
  const auto with = [](auto command, const auto& argument) {
    return [=](const client::Connection& connection, Format format) {
      return command(connection, *argument, format);
    };
  };
  AddCommand(line, "ps", "List the solves under way, and recent ones, on every replica.",
             "  raphson ps\n  raphson ps --server 10.0.0.1:50051,10.0.0.2:50051 --limit 20 --json",
             with(ListSolves, limit))
      .add_option("--limit", *limit, "The most to show; default 1000 from each replica")
      ->type_name("K");
  AddCommand(line, "watch", "Follow a solve to its end. Ctrl-C leaves it running.",
             "  raphson watch 5f0c2a9e71d3b846", with(WatchSolve, id))
      .add_option("ID", *id, "As \"raphson ps\" shows it")
      ->required();
  AddCommand(line, "cancel", "End a solve. Its client gets the best point.",
             "  raphson cancel 5f0c2a9e71d3b846", with(CancelSolve, id))
      .add_option("ID", *id, "As \"raphson ps\" shows it")
      ->required();
  AddCommand(line, "health", "Ask a server whether it is serving.",
             "  raphson health --server 127.0.0.1:50051", &CheckHealth);
}

}  // namespace raphson::cli

#pragma once

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <string>

#include "raphson/cli/arguments.h"

// What the files that define commands share.

namespace raphson::cli {

struct CommandLine {
  CLI::App app{"Regularized Newton methods as a gRPC service.", "raphson"};
  Invocation invocation;
  std::string server;
  Format format = Format::kText;

  // `prepare` runs once the flags have been read, and returns what ClientCommand::run is.
  template <typename Prepare>
  CLI::App& AddClientCommand(const char* name, const char* description, const char* examples,
                             const Prepare& prepare) {
    CLI::App& command = *app.add_subcommand(name, description);
    command.footer(fmt::format("Examples:\n{}", examples));
    command.add_option("--server", server, "The server; without it, one runs inside this process")
        ->envname("RAPHSON_SERVER")
        ->type_name("HOST:PORT");
    command.add_flag_callback("--json", [this] { format = Format::kJson; }, "Write JSON Lines");
    command.callback([this, prepare] {
      auto run = prepare();
      invocation = ClientCommand{.server = server, .run = std::move(run)};
    });
    return command;
  }
};

// Begins an argument that is a formula although it starts with a minus sign, so that CLI11 does not
// take it for a flag.
inline constexpr char kFormulaMark = '\x01';

// solve, minimize, root, least-squares, fit and profile.
void AddSolvingCommands(CommandLine& line);

// serve and health.
void AddServerCommands(CommandLine& line);

}  // namespace raphson::cli

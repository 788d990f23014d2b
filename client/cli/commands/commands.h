#pragma once

#include <cstdint>
#include <string>

#include "raphson/cli/output/view.h"
#include "raphson/client/connection.h"

// The commands, given checked arguments. Each returns the program's exit code, or throws.

namespace raphson::cli {

enum ExitCode : std::uint8_t { kSuccess = 0, kNotConverged = 1, kBadInput = 2, kNoServer = 3 };

enum class Format : std::uint8_t { kText, kJson };

ExitCode Solve(const client::Connection& connection, v1::SolveRequest request, View view,
               Format format);

// With a name, each describes that one in full.
ExitCode ListProblems(const client::Connection& connection, const std::string& name, Format format);
ExitCode ListMethods(const client::Connection& connection, const std::string& name, Format format);

ExitCode ListSolves(const client::Connection& connection, int limit, Format format);
ExitCode WatchSolve(const client::Connection& connection, const std::string& id, Format format);
ExitCode CancelSolve(const client::Connection& connection, const std::string& id, Format format);
ExitCode CheckHealth(const client::Connection& connection, Format format);

}  // namespace raphson::cli

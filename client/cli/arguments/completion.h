#pragma once

#include <CLI/CLI.hpp>
#include <span>
#include <string>

namespace raphson::cli {

// For a shell: prints what the last of `words` could become, one candidate a line. The words are
// those after the program's name, and the last may be empty. It asks no server.
void PrintCompletions(const CLI::App& app, std::span<const std::string> words);

}  // namespace raphson::cli

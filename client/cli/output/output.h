#pragma once

#include <span>
#include <string>
#include <string_view>

namespace raphson::cli {

// Writes a line to standard output at once, also into a pipe. Throws if it cannot be written.
void PrintLine(std::string_view line);

// Writes "raphson: " and the message, made printable, to standard error.
void Warn(std::string_view message);

// `text` after `lead`, broken at spaces to fit a terminal, with later lines indented to match.
void PrintWrapped(std::string_view lead, std::string_view text);

// The first few values, and how many there are if that is not all.
std::string Abridged(std::span<const double> values);

}  // namespace raphson::cli

#pragma once

#include <string>
#include <vector>

#include "raphson/v1/service.pb.h"

// Reads --start and --bound. Errors are std::invalid_argument.

namespace raphson::cli {

// The text itself, or for "@FILE" what the file holds; "@-" is standard input.
std::string TextOrFile(const std::string& argument);

// Each argument lists NAME=VALUE or NAME=LOWER:UPPER, parted by commas or line ends. Sets x0 and
// the bounds, and returns the names.
std::vector<std::string> ReadVariables(const std::vector<std::string>& starts,
                                       const std::vector<std::string>& bounds,
                                       v1::SolveRequest& request);

// Warns of each name that no formula or constraint has. That is likely a typo, but the problem is a
// valid one.
void WarnOfUnused(const v1::FormulaProblem& problem);

// The argument itself, or for "@FILE" each line that is not blank or a comment.
std::vector<std::string> FormulasIn(const std::string& argument);

}  // namespace raphson::cli

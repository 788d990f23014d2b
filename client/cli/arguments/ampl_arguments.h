#pragma once

#include <optional>
#include <span>
#include <string>

#include "raphson/cli/arguments/arguments.h"

namespace raphson::cli {

// The ways in which modelling systems call a solver: "STUB -AMPL [KEY=VALUE]...", "-oX.sol Y.nl",
// "-v" and "-=". Nothing if the words are none of these. An earlier solution's file is removed at
// once, so that no failure leaves it to be taken for the answer. Throws std::invalid_argument.
std::optional<Invocation> ParseAmplArguments(std::span<const std::string> words);

}  // namespace raphson::cli

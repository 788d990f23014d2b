#pragma once

#include <span>
#include <string>

#include "raphson/cli/commands/ampl.h"

// The options that modelling systems pass, under the names that Ipopt's users know.

namespace raphson::cli {

// `list` is the text of raphson_options, and `words` are arguments, which win over it. Both win
// over a file of options. Warns of other keys, and throws std::invalid_argument for a bad value.
void ApplyAmplOptions(const std::string& list, std::span<const std::string> words, AmplPlan& plan);

void PrintAmplOptions();

}  // namespace raphson::cli

#pragma once

#include "raphson/cli/output/view.h"

namespace raphson::cli {

// The parameters with their standard errors and correlations, for people.
void PrintUncertainty(const v1::Result& result, const View& view);

}  // namespace raphson::cli

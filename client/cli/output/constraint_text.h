#pragma once

#include "raphson/cli/output/view.h"

namespace raphson::cli {

// A table of each constraint's value and multiplier. Of many, only the first few are shown.
void PrintConstraints(const v1::Result& result, const View& view);

}  // namespace raphson::cli

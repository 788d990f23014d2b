#pragma once

#include "raphson/cli/output/view.h"
#include "raphson/v1/service.pb.h"

// Text output of a solve: one table row for each iteration, then the result.

namespace raphson::cli {

void PrintTableHeader(v1::Goal goal, bool with_x);
void PrintTableRow(const v1::Progress& progress, v1::Goal goal);
void PrintResult(const v1::Result& result, const View& view);

}  // namespace raphson::cli

#pragma once

#include "raphson/cli/output/view.h"
#include "raphson/v1/service.pb.h"

// A solve for people: a table that grows as it runs, then a verdict.

namespace raphson::cli {

void PrintTableHeader(v1::Goal goal, bool with_x);
void PrintTableRow(const v1::Progress& progress, v1::Goal goal);
void PrintVerdict(const v1::Result& result, const View& view);

}  // namespace raphson::cli

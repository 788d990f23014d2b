#pragma once

#include <string>

#include "raphson/cli/commands/commands.h"
#include "raphson/cli/csv/table.h"

namespace raphson::cli {

struct FitPlan {
  std::string data_path;
  std::string sigma_column;  // Empty for none, as are the next two.
  std::string plot_path;
  std::string checkpoint_path;
  csv::Hints hints;
};

// Reads the columns that the request's model names, adds them to it, and solves.
ExitCode Fit(const client::Connection& connection, v1::SolveRequest request, const FitPlan& plan,
             Format format);

}  // namespace raphson::cli

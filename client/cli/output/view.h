#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "raphson/v1/problem.pb.h"
#include "raphson/v1/result.pb.h"

namespace raphson::cli {

// What printing a solve needs to know beyond the server's messages.
struct View {
  std::string title;
  std::vector<std::string> names;  // Of the variables; empty if they have none.
  v1::Goal goal = v1::GOAL_MINIMUM;
  std::string solve_id;

  // For a fit.
  std::optional<std::size_t> rows;
  std::size_t skipped_rows = 0;

  std::string checkpoint_path;  // Empty for none.

  // Runs once the result has been printed.
  std::function<void(const v1::Result&)> on_result;
};

}  // namespace raphson::cli

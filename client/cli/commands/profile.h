#pragma once

#include <string>
#include <vector>

#include "raphson/cli/commands/commands.h"

namespace raphson::cli {

struct ProfilePlan {
  std::vector<std::string> methods;  // Empty for all that can take the problems.
  std::vector<std::string>
      problems;  // Each NAME or NAME:N. Empty for all that the methods can take.
  std::string measure = "evaluations";
  std::string csv_path = "profile.csv";
  std::string svg_path = "profile.svg";
  v1::Options options;
};

// Runs each method on each problem, and writes the runs and their performance profile.
ExitCode Profile(const client::Connection& connection, const ProfilePlan& plan, Format format);

}  // namespace raphson::cli

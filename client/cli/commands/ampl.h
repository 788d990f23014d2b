#pragma once

#include <string>

#include "raphson/cli/commands/commands.h"
#include "raphson/core/ampl/header.h"

namespace raphson::cli {

// Whether it ends in ".nl", in either case.
bool IsModelPath(std::string_view word);

// Puts an .nl file into the request. Names come from the .row and .col files beside it, if those
// fit. Throws std::invalid_argument.
ampl::Header LoadModel(const std::string& path, v1::SolveRequest& request, View& view);

// A call by a modelling system.
struct AmplPlan {
  std::string model_path;
  std::string solution_path;
  bool ends_with_x = false;  // As in SolPlan.
  bool is_quiet = false;
  v1::SolveRequest request;  // Without the model.
};

// Succeeds if the solution's file was written, whatever the status in it.
ExitCode AnswerAmpl(const client::Connection& connection, AmplPlan plan);

}  // namespace raphson::cli

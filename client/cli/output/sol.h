#pragma once

#include <string>

#include "raphson/core/ampl/header.h"
#include "raphson/v1/result.pb.h"

namespace raphson::cli {

// What a .sol file needs to know beyond the result.
struct SolPlan {
  ampl::Header header;  // Of the model.
  bool maximize = false;

  // The most violation with which `precision_limit` still counts as solved.
  double constraint_tolerance = 1e-6;

  // For CasADi, which takes the last m + n lines for the duals and x, whatever they are.
  bool ends_with_x = false;
};

// The text of AMPL's .sol file, as in Gay, "Hooking Your Solver to AMPL" (1997). The result's
// lists must be empty or have the model's sizes; otherwise this throws std::runtime_error.
std::string ToSol(const v1::Result& result, const SolPlan& plan);

}  // namespace raphson::cli

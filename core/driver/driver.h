#pragma once

#include <functional>
#include <span>

#include "raphson/core/methods/method.h"
#include "raphson/core/models/abstract_model.h"
#include "raphson/core/options.h"
#include "raphson/core/termination/abstract_test.h"

namespace raphson {

// The parts of one solve.
struct Solver {
  AbstractModel& model;
  Method& method;
  AbstractTest& test;

  // Checks the given derivatives at the start.
  std::function<DerivativeCheck()> check_derivatives;

  // Sees how the test ends the run, and the point that will be returned. It may be empty.
  std::function<void(Status, const Vector& x)> on_ending;

  const char* undefined_start;  // The message of `bad_start`.
};

// The one loop that every solve runs: examine the point, decide, compute a step, and move. It owns
// the limits, the checkpoints, the reports and the result. The options must be valid.
Result Drive(const Solver& solver, std::span<const double> x0, const Options& options,
             const Hooks& hooks);

}  // namespace raphson

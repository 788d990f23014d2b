#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "raphson/core/index.h"
#include "raphson/core/loss.h"
#include "raphson/core/result.h"
#include "raphson/core/settings.h"
#include "raphson/core/task.h"

namespace raphson {

// Each list is empty, or has one value for each variable, which may be infinite.
struct Bounds {
  std::vector<double> lower;
  std::vector<double> upper;

  // Whether any is finite.
  bool any() const;
};

// What standard errors take for the variance of a residual.
enum class Errors : std::uint8_t {
  kNone,      // They are not wanted.
  kScaled,    // What the fit leaves.
  kAbsolute,  // 1, for residuals that are divided by their known standard deviations.
};

struct Options {
  std::string method = "auto";
  SettingTexts method_options;  // One that the method does not have is an error.

  // Stop when ||g|| <= gtol (finite, >= 0), or for a root ||F|| <= gtol. Without it, the test is
  // free of scale.
  std::optional<double> gtol;

  int max_iterations = 10'000;                  // >= 0.
  std::optional<std::int64_t> max_evaluations;  // Of f; >= 1.
  std::optional<double> time_limit_seconds;     // > 0.

  // For the method "auto". No evaluation leaves them, and a start outside moves to the nearest
  // point inside.
  Bounds bounds;

  // For least squares alone.
  Loss loss;
  Errors errors = Errors::kNone;

  // Compare the derivatives with differences at the start, and end with `bad_start` if they differ.
  bool check_derivatives = false;

  // Fill in Result::gradient and Result::jacobian. It costs no evaluation.
  bool report_derivatives = false;

  // A factorization that would need more is refused with TooLarge before it is allocated.
  double max_memory_bytes = std::numeric_limits<double>::infinity();
};

// How the caller follows a solve. Both are optional, and run on the solving thread.
struct Hooks {
  std::function<void(const Iteration&)> on_iteration;
  // Asked often, so it must be cheap. True ends the solve as cancelled.
  std::function<bool()> stop_requested;
};

// Throws InvalidInput, naming what is out of range, or what the method cannot take.
void Validate(const Task& task, std::span<const double> x0, const Options& options);

}  // namespace raphson

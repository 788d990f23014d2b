#pragma once

#include <optional>
#include <span>

#include "raphson/core/options.h"
#include "raphson/core/resources/budget.h"
#include "raphson/core/result.h"

namespace raphson {

// What an iteration tried.
struct StepReport {
  double norm = kAbsent;
  double regularization = kAbsent;
  bool accepted = true;
};

// A point as users see it. `x` is valid until the search goes on.
struct Position {
  std::span<const double> x;
  double f = kAbsent;
  double gradient_norm = kAbsent;
  double residual_norm = kAbsent;
  Curvature curvature = Curvature::kUnknown;
};

// One kind of request, with its method and its test of success. Start, Judge and Iterate may throw
// Interruption.
class Search {
 public:
  virtual ~Search() = default;

  // Evaluates the start, or the point to resume from. Returns `bad_start`, or nothing.
  virtual std::optional<Ending> Start() = 0;

  // How the run ends at the current point, or nothing if it goes on.
  virtual std::optional<Ending> Judge() = 0;

  virtual StepReport Iterate() = 0;

  virtual Position current() const = 0;

  // The current point, unless a clearly better one has been seen.
  virtual Position best() const = 0;

  // All of a checkpoint but the iteration and the effort. Nothing before the start has been
  // evaluated, or once the method has said its last word.
  virtual std::optional<Checkpoint> Save() = 0;
};

// The one loop that every solve runs. It owns the limits, the reporting and the result.
Result Drive(Search& search, Budget& budget, const Options& options, const Hooks& hooks);

}  // namespace raphson

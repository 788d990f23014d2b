#pragma once

#include <cstdint>
#include <functional>

#include "raphson/core/models/constrained_model.h"

namespace raphson {

// FindRoot, which the driver hands down.
using RootFinder =
    std::function<Result(Residuals&, std::span<const double> x0, const Options&, const Hooks&)>;

struct Restoration {
  enum class Outcome : std::uint8_t {
    kAccepted,        // `is_enough` has said so.
    kLeastViolation,  // x is a local minimum of the violation, which is not zero.
    kEnded,           // The search has ended otherwise.
  };

  Outcome outcome = Outcome::kEnded;
  Vector x;
};

// Looks for a feasible point from x, by solving c - clamp(c, lower, upper) = 0 within the
// bounds. Each iterate is offered to `is_enough`, with the 1-norm of its violation in units.
Restoration Restore(ConstrainedModel& model, const Vector& x, const RootFinder& find_root,
                    const std::function<bool(const Vector& x, double violation)>& is_enough);

}  // namespace raphson

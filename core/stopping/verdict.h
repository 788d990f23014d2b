#pragma once

#include <optional>

#include "raphson/core/result.h"

namespace raphson {

// The default test passes when the Newton step is this small beside x...
inline constexpr double kStepTolerance = 1e-13;
// ...or this small, once rounding has put an end to progress.
inline constexpr double kFloorTolerance = 1e-6;

// Iterations without progress that show the floor has been reached, and that end a run anywhere.
inline constexpr int kIdleAtFloor = 3;
inline constexpr int kIdleAnywhere = 50;

// What is known at a point. Measures that were not worth taking are absent, and fail every test.
struct Evidence {
  double gradient_norm = kAbsent;
  double relative_step = kAbsent;        // Newton's step beside x; see docs/stopping.md.
  double relative_floor_step = kAbsent;  // The same, for use at the rounding floor.
  bool decrease_is_lost = false;         // Whether f could not show what Newton's step would gain.
  int idle_iterations = 0;
  bool method_is_stuck = false;

  // Whether H has negative curvature here, or a lower point was found along a flat direction.
  // It is asked only once the point is stationary.
  bool has_way_down = false;
  bool has_hidden_slope = false;  // See CurvatureReport.

  bool is_at_floor() const { return method_is_stuck || idle_iterations >= kIdleAtFloor; }
};

// Whether the first-order test holds.
bool IsStationary(const Evidence& evidence, std::optional<double> gtol);

// How the run ends at this point, or nothing if it goes on.
std::optional<Ending> Verdict(const Evidence& evidence, std::optional<double> gtol);

}  // namespace raphson

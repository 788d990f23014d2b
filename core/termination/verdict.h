#pragma once

#include <optional>

#include "raphson/core/result.h"

namespace raphson {

// The default test passes when the Newton step is this small beside x...
inline constexpr double kStepTolerance = 1e-13;
// ...or this small, once rounding has put an end to progress.
inline constexpr double kFloorTolerance = 1e-6;

// A root's relative residual is a few units of rounding: no double near x would do better.
inline constexpr double kRootTolerance = 1e-15;

// Iterations without progress that show the floor has been reached, and that end a run anywhere.
inline constexpr int kIdleAtFloor = 3;
inline constexpr int kIdleAnywhere = 50;
inline constexpr int kIdleWandering = 1000;  // For a method that may go far uphill, and come back.

inline constexpr const char* kCheckAdvice =
    "if the problem is smooth, a derivative may be wrong: run the derivative check "
    "(check_derivatives)";

struct Criteria {
  std::optional<double> gtol;
  double floor_tolerance = kFloorTolerance;  // Larger for a problem that declares noise.
  bool leaves_saddles = true;                // See MethodInfo for both.
  bool wanders = false;

  int max_idle_iterations() const { return wanders ? kIdleWandering : kIdleAnywhere; }
};

// What is known at a point. Measures that were not worth taking are absent, and fail every test.
struct Evidence {
  double gradient_norm = kAbsent;
  double relative_step = kAbsent;        // Newton's step beside x; see docs/stopping.md.
  double relative_floor_step = kAbsent;  // The same, for use at the rounding floor.
  bool decrease_is_lost = false;         // Whether f could not show what Newton's step would gain.
  int idle_iterations = 0;
  int max_idle_iterations = kIdleAnywhere;
  bool method_is_stuck = false;

  // Whether H has negative curvature here, or a lower point was found along a flat direction.
  // It is asked only once the point is stationary.
  bool has_way_down = false;
  bool has_hidden_slope = false;  // See CurvatureReport.

  // For derivatives by differences: the error in the gradient, and the step that it could hide.
  double gradient_error = 0;
  double relative_error_step = 0;

  bool is_at_floor() const { return method_is_stuck || idle_iterations >= kIdleAtFloor; }
  bool is_at_end() const { return method_is_stuck || idle_iterations >= max_idle_iterations; }
};

// Whether the first-order test holds.
bool IsStationary(const Evidence& evidence, const Criteria& criteria);

// How the run ends at this point, or nothing if it goes on.
std::optional<Ending> Verdict(const Evidence& evidence, const Criteria& criteria);

}  // namespace raphson

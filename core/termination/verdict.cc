#include "raphson/core/termination/verdict.h"

#include <fmt/format.h>

namespace raphson {
namespace {

// A run that gives up nearer than this has met noise, not wrong derivatives.
constexpr double kNearby = 1e-3;

bool RestsOnFloor(const Evidence& evidence, const Criteria& criteria) {
  return evidence.is_at_floor() && evidence.relative_floor_step <= criteria.floor_tolerance;
}

std::string WhyStationary(const Evidence& evidence, const Criteria& criteria) {
  const std::optional<double> gtol = criteria.gtol;
  if (gtol) return fmt::format("the gradient norm is {:.3g} <= {}", evidence.gradient_norm, *gtol);
  if (evidence.relative_step <= kStepTolerance) {
    return fmt::format("the relative Newton step is {:.3g} <= {}", evidence.relative_step,
                       kStepTolerance);
  }
  return fmt::format(
      "rounding has ended progress, and the relative Newton step is {:.3g} <= {:.3g}",
      evidence.relative_floor_step, criteria.floor_tolerance);
}

Ending PrecisionLimit(const Evidence& evidence, const Criteria& criteria) {
  const std::optional<double> gtol = criteria.gtol;
  const std::string shortfall =
      gtol ? fmt::format("the gradient norm at {:.3g} > {}", evidence.gradient_norm, *gtol)
           : fmt::format("the relative Newton step at {:.3g} > {}", evidence.relative_floor_step,
                         criteria.floor_tolerance);
  return {.status = Status::kPrecisionLimit, .message = "rounding keeps " + shortfall};
}

// Whether the gradient's own error leaves the test undecided.
bool IsTooRough(const Evidence& evidence, const Criteria& criteria) {
  if (!criteria.gtol) return evidence.relative_error_step > criteria.floor_tolerance;
  return evidence.gradient_norm + evidence.gradient_error > *criteria.gtol;
}

Ending Stalled(const std::string& what) {
  return {.status = Status::kStalled, .message = what + "; " + kCheckAdvice};
}

Ending GiveUp(const Evidence& evidence, const Criteria& criteria) {
  if (evidence.has_way_down && IsStationary(evidence, criteria)) {
    return Stalled("the point is stationary and seems not to be a minimum, but no step lowers f");
  }
  if (evidence.relative_floor_step <= std::max(kNearby, 10 * criteria.floor_tolerance) ||
      evidence.decrease_is_lost) {
    return PrecisionLimit(evidence, criteria);
  }
  if (!evidence.method_is_stuck) {
    return Stalled(fmt::format("{} iterations have lowered neither f nor the gradient norm",
                               evidence.idle_iterations));
  }
  return Stalled(fmt::format("no step lowers f, although the gradient norm is {:.3g}",
                             evidence.gradient_norm));
}

}  // namespace

bool IsStationary(const Evidence& evidence, const Criteria& criteria) {
  const std::optional<double> gtol = criteria.gtol;
  if (gtol) return evidence.gradient_norm <= *gtol;
  return evidence.relative_step <= kStepTolerance || RestsOnFloor(evidence, criteria);
}

std::optional<Ending> Verdict(const Evidence& evidence, const Criteria& criteria) {
  const std::optional<double> gtol = criteria.gtol;
  if (evidence.has_way_down && !criteria.leaves_saddles &&
      (IsStationary(evidence, criteria) || RestsOnFloor(evidence, criteria))) {
    return Ending{.status = Status::kSaddlePoint,
                  .message =
                      "the point is stationary, but f falls in some direction from it; the method "
                      "auto would go on"};
  }
  if (evidence.has_hidden_slope) {
    if (!evidence.is_at_floor()) return std::nullopt;
    return Ending{.status = Status::kPrecisionLimit,
                  .message =
                      "f still falls along a valley that is too narrow to follow in double "
                      "precision; a start nearer the answer may help"};
  }
  if (!evidence.has_way_down) {
    if (IsStationary(evidence, criteria) && IsTooRough(evidence, criteria)) {
      if (gtol && evidence.gradient_error < *gtol && !evidence.is_at_floor()) return std::nullopt;
      return Ending{.status = Status::kPrecisionLimit,
                    .message = fmt::format("differences give the gradient only to within {:.3g}, "
                                           "which is too rough to confirm a minimum",
                                           evidence.gradient_error)};
    }
    if (IsStationary(evidence, criteria)) {
      return Ending{.status = Status::kConverged, .message = WhyStationary(evidence, criteria)};
    }
    if (RestsOnFloor(evidence, criteria)) return PrecisionLimit(evidence, criteria);
  }
  if (evidence.is_at_end()) return GiveUp(evidence, criteria);
  return std::nullopt;
}

}  // namespace raphson

#include "raphson/core/stopping/verdict.h"

#include <fmt/format.h>

namespace raphson {
namespace {

// A run that gives up nearer than this has met noise, not wrong derivatives.
constexpr double kNearby = 1e-3;

bool RestsOnFloor(const Evidence& evidence) {
  return evidence.is_at_floor() && evidence.relative_floor_step <= kFloorTolerance;
}

std::string WhyStationary(const Evidence& evidence, std::optional<double> gtol) {
  if (gtol) return fmt::format("the gradient norm is {:.3g} <= {}", evidence.gradient_norm, *gtol);
  if (evidence.relative_step <= kStepTolerance) {
    return fmt::format("the relative Newton step is {:.3g} <= {}", evidence.relative_step,
                       kStepTolerance);
  }
  return fmt::format("rounding has ended progress, and the relative Newton step is {:.3g} <= {}",
                     evidence.relative_floor_step, kFloorTolerance);
}

Ending PrecisionLimit(const Evidence& evidence, std::optional<double> gtol) {
  const std::string shortfall =
      gtol ? fmt::format("the gradient norm at {:.3g} > {}", evidence.gradient_norm, *gtol)
           : fmt::format("the relative Newton step at {:.3g} > {}", evidence.relative_floor_step,
                         kFloorTolerance);
  return {.status = Status::kPrecisionLimit, .message = "rounding keeps " + shortfall};
}

Ending GiveUp(const Evidence& evidence, std::optional<double> gtol) {
  if (evidence.has_way_down && IsStationary(evidence, gtol)) {
    return {.status = Status::kStalled,
            .message =
                "the point is stationary and seems not to be a minimum, but no step lowers "
                "f; check the Hessian against differences of the gradient"};
  }
  if (evidence.relative_floor_step <= kNearby || evidence.decrease_is_lost) {
    return PrecisionLimit(evidence, gtol);
  }
  if (!evidence.method_is_stuck) {
    return {.status = Status::kStalled,
            .message = fmt::format("{} iterations have lowered neither f nor the gradient norm; "
                                   "the method may not suit the problem, or check the derivatives",
                                   evidence.idle_iterations)};
  }
  return {
      .status = Status::kStalled,
      .message = fmt::format("no step lowers f, although the gradient norm is {:.3g}; check the "
                             "derivatives against differences, and that f is smooth here",
                             evidence.gradient_norm)};
}

}  // namespace

bool IsStationary(const Evidence& evidence, std::optional<double> gtol) {
  if (gtol) return evidence.gradient_norm <= *gtol;
  return evidence.relative_step <= kStepTolerance || RestsOnFloor(evidence);
}

std::optional<Ending> Verdict(const Evidence& evidence, const Criteria& criteria) {
  const std::optional<double> gtol = criteria.gtol;
  if (evidence.has_way_down && !criteria.leaves_saddles &&
      (IsStationary(evidence, gtol) || RestsOnFloor(evidence))) {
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
    if (IsStationary(evidence, gtol)) {
      return Ending{.status = Status::kConverged, .message = WhyStationary(evidence, gtol)};
    }
    if (RestsOnFloor(evidence)) return PrecisionLimit(evidence, gtol);
  }
  if (evidence.is_at_end()) return GiveUp(evidence, gtol);
  return std::nullopt;
}

}  // namespace raphson

#pragma once

#include <algorithm>

// The rules for the radius that both forms of `auto` follow.

namespace raphson {

// Thresholds on the ratio of the actual decrease to the predicted one.
inline constexpr double kAcceptable = 1e-4;
inline constexpr double kPoor = 0.1;
inline constexpr double kShrinkBelow = 0.25;
inline constexpr double kGrowAbove = 0.75;

// Each rejection at least halves the radius, so this many leave nothing of it.
inline constexpr int kMaxTrials = 100;

// After an accepted step.
inline double NextRadius(double radius, double step_length, double ratio) {
  if (ratio < kShrinkBelow) return step_length / 2;
  return ratio > kGrowAbove ? std::max(radius, 3 * step_length) : radius;
}

// The fraction of a rejected step at which a parabola through its ends is lowest, given the slope
// along the whole step and the change in f.
inline double CutByParabola(double slope, double change) {
  const double rise = change - slope;
  return rise > 0 ? std::clamp(-slope / (2 * rise), 0.1, 0.5) : 0.1;
}

}  // namespace raphson

#include "raphson/core/acceleration/extrapolation.h"

#include <cmath>

namespace raphson {

double StretchFactor(double slope_left) {
  constexpr double kLargestExplained = 0.36;  // The fraction tends to 1/e as T grows.
  constexpr int kBisections = 30;
  if (slope_left >= kLargestExplained) return kBlindStretch;
  double low = 1.2;
  double high = 8;
  for (int k = 0; k < kBisections; ++k) {
    const double middle = (low + high) / 2;
    (std::pow(1 - 1 / middle, middle) < slope_left ? low : high) = middle;
  }
  return low;
}

}  // namespace raphson

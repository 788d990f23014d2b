#include "raphson/core/loss.h"

#include <cmath>

namespace raphson {

Loss::Rho Loss::At(double residual) const {
  const double z = (residual / scale) * (residual / scale);
  if (z == 0 || kind == Kind::kSquared || (kind == Kind::kHuber && z <= 1)) {
    return {.mean = 1, .first = 1, .second = 0};
  }
  if (kind == Kind::kCauchy) {
    return {.mean = std::log1p(z) / z, .first = 1 / (1 + z), .second = -1 / ((1 + z) * (1 + z))};
  }
  if (kind == Kind::kArctan) {
    const double first = 1 / (1 + z * z);
    return {.mean = std::atan(z) / z, .first = first, .second = -2 * z * first * first};
  }
  const double root = std::sqrt(kind == Kind::kHuber ? z : 1 + z);
  return {.mean = kind == Kind::kHuber ? (2 * root - 1) / z : 2 / (root + 1),
          .first = 1 / root,
          .second = -0.5 / (root * root * root)};
}

}  // namespace raphson

#include "raphson/core/options.h"

#include <algorithm>
#include <cmath>

namespace raphson {

bool Bounds::any() const {
  const auto is_finite = [](double value) { return std::isfinite(value); };
  return std::ranges::any_of(lower, is_finite) || std::ranges::any_of(upper, is_finite);
}

}  // namespace raphson

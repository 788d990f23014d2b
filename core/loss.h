#pragma once

#include <cstdint>

namespace raphson {

// For least squares: f is the sum of scale^2 rho((F_i / scale)^2) / 2, as in SciPy. Residuals much
// larger than the scale then count for less.
struct Loss {
  enum class Kind : std::uint8_t { kSquared, kHuber, kSoftL1, kCauchy, kArctan };

  // rho(z) / z, rho'(z) and rho''(z).
  struct Rho {
    double mean;
    double first;
    double second;
  };

  Kind kind = Kind::kSquared;
  double scale = 1;  // Finite and above 0.

  Rho At(double residual) const;
};

}  // namespace raphson

#pragma once

#include "raphson/core/bounds/box.h"
#include "raphson/core/derivatives/colouring.h"
#include "raphson/core/derivatives/sampler.h"
#include "raphson/core/linalg/krylov.h"

namespace raphson {

// The size of each variable where x itself does not tell: that of the start, but at most 1, and 1
// for a start of zero.
Vector TypicalSizes(const Vector& x0);

// Derivatives of a sampled function by differences of second order. No point leaves the box.
class Differences {
 public:
  // `noise` is the relative error of the samples. The box must outlive this.
  Differences(Sampler sampler, const Box& box, const Vector& x0, double noise)
      : sampler_(std::move(sampler)),
        box_(box),
        least_sizes_(kOfTypical * TypicalSizes(x0)),
        noise_(noise) {}

  // Fills the entries that `jacobian` has, given the function's values at x. False if it is
  // undefined on both sides of some variable.
  bool Jacobian(const Vector& x, const Vector& values, const ColumnGroups& groups,
                Matrix& jacobian);

  // The same for a single value, with each step doubled: the change shows the error.
  Vector GradientError(const Vector& x, double value);

  // For a single value: fills the lower triangle that `hessian` has, from two points an entry.
  bool Hessian(const Vector& x, double value, Matrix& hessian);

  // Whether the Jacobian accounts for the change along a direction that moves every variable.
  bool Explains(const Vector& x, const Vector& values, const LinearMap& jacobian,
                const LinearMap& magnitudes) const;

 private:
  static constexpr double kOfTypical = 1e-2;

  // What a pair of points said of a column.
  enum class Outcome : std::uint8_t { kGood, kLost, kOneSided, kUndefined };

  Vector Sizes(const Vector& x) const { return x.cwiseAbs().cwiseMax(least_sizes_); }
  std::pair<double, double> Neighbours(Index j, double x) const;
  std::vector<Outcome> Measure(const Vector& x, const Vector& values, const ColumnGroups& groups,
                               Matrix& jacobian) const;

  Sampler sampler_;
  const Box& box_;
  Vector least_sizes_;
  double noise_;
  Vector steps_;        // Those of the last Jacobian,
  Vector measured_at_;  // and its point.
};

}  // namespace raphson

#pragma once

#include <utility>
#include <vector>

#include "raphson/core/linalg/krylov.h"

namespace raphson {

// The step s that minimizes ||r + J s|| among the directions that have been added.
class MinimalResidual {
 public:
  explicit MinimalResidual(Vector residual)
      : left_(std::move(residual)), step_(Vector::Zero(left_.size())) {}

  // `image` is J times the direction. False, with nothing added, if the part of it that is new is
  // at most `drop` times its length.
  bool Add(Vector direction, Vector image, double drop);

  const Vector& step() const { return step_; }
  const Vector& left() const { return left_; }  // r + J s.

  // The new part of the last image, of length 1.
  const Vector& newest() const { return images_.back(); }

 private:
  Vector left_;
  Vector step_;
  std::vector<Vector> directions_;
  std::vector<Vector> images_;  // Orthonormal.
};

// One cycle of GMRES on J s = -r, until the residual has fallen by the factor `tolerance`. It
// begins with the `earlier` steps, which keeps what a restart would lose (Baker, Jessup and
// Manteuffel, 2005).
MinimalResidual Gmres(const LinearMap& jacobian, const Vector& r,
                      const std::vector<Vector>& earlier, double tolerance);

}  // namespace raphson

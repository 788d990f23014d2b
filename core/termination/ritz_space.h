#pragma once

#include <random>
#include <utility>

#include "raphson/core/models/model.h"
#include "raphson/core/subproblem/active_set_system.h"

namespace raphson {

// The Rayleigh-Ritz method for W along the active constraints, in the system's metric.
//
// The system must stay factorized. Its factor is either of the metric alone, which projects, or of
// a shifted W, whose inverse brings out the least curvature.
class RitzSpace {
 public:
  RitzSpace(const ActiveSetSystem& system, Index m);

  Index size() const { return basis_.cols(); }

  // Takes a product that is known already, if its direction is new and keeps close to the
  // constraints. The factor must be the projection's.
  void Offer(const SecantPair& pair);

  // Until the space is complete or large. `estimate` is a cheap stand-in for `product`, or empty.
  // One that is right along a random direction is right along all, and serves from then on.
  void Grow(LinearMap product, const LinearMap& estimate, bool is_inverse);

  // With the least Ritz value. The doubtful directions are that of least curvature, and a blend of
  // all whose curvature is at most `level`.
  std::pair<Inspection, double> Conclude(double level) const;

 private:
  Vector Solve(const Vector& v) const;
  Vector Orthogonal(const Vector& v) const { return v - basis_ * (basis_.transpose() * v); }
  Vector Random();
  void Append(const Vector& v, const Vector& image);

  const ActiveSetSystem& system_;
  Index m_;
  Vector root_;  // Of the metric. The vectors here are directions times this.
  Eigen::MatrixXd basis_;
  Eigen::MatrixXd images_;
  std::mt19937 random_;  // NOLINT(cert-msc32-c,cert-msc51-cpp): a solve must repeat exactly.
};

}  // namespace raphson

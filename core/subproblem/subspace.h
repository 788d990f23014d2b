#pragma once

#include "raphson/core/linalg/krylov.h"
#include "raphson/core/subproblem/diagonal_step.h"
#include "raphson/core/subproblem/quadratic.h"

namespace raphson {

// The quadratic model with gradient g, restricted to a few directions and diagonal in them.
//
// Fan and Yuan's corrected step lies in span{M^-1 g, M^-2 g}. This goes on to several more powers,
// and adds g, H g and the leftmost eigenvector. Steps for any radius or multiplier then cost no
// factorization. Radii and multipliers are in the given weights; steps come back unweighted.
class Subspace {
 public:
  static constexpr Index kUsualPowers = 8;

  // A direction with no curvature is left out if its slope is at most `slope_noise` times the
  // gradient's terms: following noise there would drift along a set of minimizers.
  // `weights` must outlive the subspace.
  Subspace(Quadratic& quadratic, const ActiveSet& active, const Vector& g, const Vector& weights,
           double slope_noise, Index powers = kUsualPowers);

  // The minimizer within the radius.
  RegularizedStep Step(double radius) const;

  // About (H + multiplier)^-1 g, with curvature taken by its size.
  Vector Solve(double multiplier) const;

  // The reduction that Newton's step predicts, with curvature taken by its size. Infinite if there
  // is a slope with no curvature.
  double NewtonReduction() const;

  // False if there is negative curvature, or a slope along a direction with none.
  bool has_minimum() const { return has_minimum_; }

  // Steepest descent among the directions whose slopes were left out as noise; zero if none were.
  Vector IgnoredDescent() const { return Unweighted(-ignored_slopes_); }

 private:
  void TreatFlatDirections(const Matrix& hessian, const Vector& gradient_terms, double slope_noise);
  Vector Unweighted(const Vector& y) const;

  const Vector& weights_;
  Basis basis_;
  Eigen::MatrixXd rotation_;
  Vector curvatures_;
  Vector slopes_;
  Vector ignored_slopes_;
  bool has_minimum_ = true;
};

}  // namespace raphson

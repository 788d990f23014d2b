#pragma once

#include "raphson/core/matrix.h"
#include "raphson/core/problem/point.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// Weights that take the units out of the variables.
//
// Each is positive and has the unit of sqrt(H_ii), so a weighted step squared has the unit of f.
// Intermediate results therefore stay in range for as long as f does.
class Scaling {
 public:
  void Update(const Point& point, const Matrix& hessian);

  // sqrt|H_ii|. Rounding errors in H and in its factor are even in these weights.
  const Vector& diagonal() const { return diagonal_; }

  // The largest that diagonal() has been. Curvature that has faded away is small in these weights.
  const Vector& peak() const { return peak_; }

  // The trust region's weights. They are equal, which makes it a ball, except for variables so
  // much softer than the stiffest that their unit must be to blame.
  const Vector& region() const { return region_; }

  // From the next update on, no weights of the region are made equal.
  void FollowDiagonal() { follows_diagonal_ = true; }

  // The weight that region() gives to the stiffest variable.
  double stiffest() const { return stiffest_; }

  // It must have been updated with this Hessian.
  void Serialize(Archive& archive, const Matrix& hessian);

 private:
  void Weigh(const Eigen::ArrayXd& roots);

  Vector diagonal_;
  Vector peak_;
  Vector region_;
  Vector relative_;  // sqrt|H_ii| over the largest, remembered for a while; 0 if never seen.
  double stiffest_ = 1;
  bool follows_diagonal_ = false;
};

}  // namespace raphson

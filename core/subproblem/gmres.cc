#include "raphson/core/subproblem/gmres.h"

namespace raphson {

bool MinimalResidual::Add(Vector direction, Vector image, double drop) {
  const double length = Norm(image);
  for (std::size_t k = 0; k < images_.size(); ++k) {
    const double along = images_[k].dot(image);
    image -= along * images_[k];
    direction -= along * directions_[k];
  }
  const double remainder = Norm(image);
  if (!(remainder > drop * length) || !std::isnormal(remainder)) return false;
  images_.emplace_back(image / remainder);
  directions_.emplace_back(direction / remainder);
  const double share = images_.back().dot(left_);
  left_ -= share * images_.back();
  step_ -= share * directions_.back();
  return true;
}

MinimalResidual Gmres(const LinearMap& jacobian, const Vector& r,
                      const std::vector<Vector>& earlier, double tolerance) {
  constexpr int kCycle = 30;
  constexpr double kProductError = 1e-6;
  const double enough = tolerance * Norm(r);
  MinimalResidual least(r);
  for (const Vector& step : earlier) least.Add(step, jacobian(step), kProductError);
  for (int count = 0; count < kCycle && Norm(least.left()) > enough; ++count) {
    const Vector direction = count == 0 ? least.left().stableNormalized() : least.newest();
    if (!least.Add(direction, jacobian(direction), kProductError)) break;
  }
  return least;
}

}  // namespace raphson

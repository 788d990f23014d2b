#include "raphson/core/problem/robust_residuals.h"

#include <algorithm>
#include <cmath>

#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/vector.h"

namespace raphson {

double RobustResiduals::Softened(double residual) const {
  const double mean = loss_.At(residual).mean;
  return mean > 0 ? residual * std::sqrt(mean) : kAbsent;  // A square that overflows is undefined.
}

bool RobustResiduals::Evaluate(std::span<const double> x, const Outputs& outputs,
                               const Poll& poll) {
  const bool is_known = outputs.values.empty() && std::ranges::equal(x, raw_x_);
  raw_x_.clear();
  if (!inner_.Evaluate(
          x, {.values = is_known ? std::span<double>() : raw_, .jacobian = outputs.jacobian},
          poll)) {
    return false;
  }
  raw_x_.assign(x.begin(), x.end());
  for (std::size_t i = 0; i < outputs.values.size(); ++i) outputs.values[i] = Softened(raw_[i]);
  if (outputs.jacobian == nullptr) return true;

  if (!AllFinite(raw_)) return false;
  CheckShape("Jacobian", *outputs.jacobian, count(), size());
  std::vector<double> slopes(raw_.size());
  std::ranges::transform(raw_, slopes.begin(), [this](double residual) {
    const Loss::Rho rho = loss_.At(residual);
    return rho.first / std::sqrt(rho.mean);
  });
  ForEachEntry(*outputs.jacobian, [&](Index i, Index, double& entry) { entry *= slopes[i]; });
  return true;
}

void RobustResiduals::Sample(std::span<const double> points, std::span<double> values,
                             const Poll& poll) {
  inner_.Sample(points, values, poll);
  for (double& value : values) value = Softened(value);
}

}  // namespace raphson

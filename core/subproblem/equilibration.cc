#include "raphson/core/subproblem/equilibration.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"

namespace raphson {

Equilibration Equilibrate(const Point& point, const Matrix& jacobian, const Vector& spare_sizes) {
  constexpr double kTiny = 1e-290;  // Keeps reciprocals in range.
  const Vector magnitudes = point.residuals.cwiseAbs();
  const Vector terms = ApplyMagnitudes(jacobian, point.x) + magnitudes;
  Vector sizes = Vector::Constant(point.x.size(), kInfinity);
  ForEachEntry(jacobian, [&](Index i, Index j, double entry) {
    if (entry != 0 && terms[i] > 0) sizes[j] = std::min(sizes[j], terms[i] / std::abs(entry));
  });
  sizes = (sizes.array() < 1 / kTiny).select(sizes, spare_sizes).cwiseMax(kTiny);

  // An equation that no variable moves is sized by its residual.
  const Eigen::ArrayXd reach =
      ApplyMagnitudes(jacobian, sizes).cwiseMax(kEpsilon * kEpsilon * magnitudes);
  const Eigen::ArrayXd row_norms = ApplyMagnitudes(jacobian, Vector::Ones(sizes.size()));
  const Eigen::ArrayXd row_sizes = (row_norms > 0).select(reach, magnitudes);
  return {.sizes = std::move(sizes),
          .row_weights = (row_sizes > 0).select(row_sizes.max(kTiny).min(1 / kTiny).inverse(), 1)};
}

}  // namespace raphson

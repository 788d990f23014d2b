#include "raphson/core/derivatives/relative_steps.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"

namespace raphson {

void CorrectByRelativeSteps(const SampledFunction& function, const Stencil& stencil, double noise,
                            Matrix& jacobian) {
  constexpr double kShare = 1.0 / 128;
  const Vector& values = stencil.values();
  const Vector magnitudes = stencil.x().cwiseAbs();
  Vector steps(magnitudes.size());
  for (Index j = 0; j < steps.size(); ++j) steps[j] = std::abs(stencil.offset(0, j));
  const Mask is_lost =
      ApplyMagnitudes(jacobian, steps).array() < std::pow(noise, 0.75) * values.array().abs();
  const Mask has_fallen = magnitudes.array() < 4 * steps.array();
  const bool has_lost_row = is_lost.any();
  const ColumnGroups chosen = SelectColumns(function.groups, [&](int j) {
    return magnitudes[j] > 0 &&
           (has_fallen[j] || (has_lost_row && kShare * magnitudes[j] > steps[j]));
  });
  if (chosen.empty()) return;

  const Stencil relative(function, chosen, stencil.x(), values, magnitudes,
                         {.share = kShare, .noise = noise, .visible_order = 0});
  for (const std::vector<int>& group : chosen) {
    for (const int j : group) {
      const Vector slope = relative.Slope(j);
      const Vector curvature = relative.Curvature(j);
      const double step = std::abs(relative.offset(0, j));
      Index k = 0;
      ForEachInColumn(jacobian, j, [&](Index i, double& entry) {
        const double own = slope[k];
        const bool is_clear = std::abs(own) * step > 4 * noise * std::abs(values[i]) &&
                              std::abs(curvature[k]) * step < std::abs(own) / 4;
        ++k;
        // Rounding that the residual does not show can put a short step off by a factor of 2.
        const bool differs = std::abs(own - entry) > 0.6 * std::max(std::abs(own), std::abs(entry));
        if (!has_fallen[j] && is_lost[i]) entry = is_clear ? own : 0;
        if (has_fallen[j] && is_clear && differs) entry = own;
      });
    }
  }
}

}  // namespace raphson

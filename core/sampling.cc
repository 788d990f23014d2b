// The default ways to evaluate many points.

#include <algorithm>

#include "raphson/core/constrained_objective.h"
#include "raphson/core/objective.h"
#include "raphson/core/residuals.h"

namespace raphson {
namespace {

// Calls evaluate(x, result) for each point, and fills the result with NaN where that fails.
template <typename Evaluate>
void SampleInTurn(std::span<const double> points, Index n, std::span<double> results,
                  const Poll& poll, const Evaluate& evaluate) {
  const Index count = std::ssize(points) / n;
  const Index width = std::ssize(results) / count;
  for (Index k = 0; k < count; ++k) {
    poll();
    const std::span<double> result = results.subspan(k * width, width);
    if (!evaluate(points.subspan(k * n, n), result)) std::ranges::fill(result, kAbsent);
  }
}

}  // namespace

void Objective::SampleValues(std::span<const double> points, std::span<double> values,
                             const Poll& poll) {
  SampleInTurn(points, size(), values, poll,
               [&](auto x, auto value) { return Evaluate(x, {.value = value.data()}, poll); });
}

void Objective::SampleGradients(std::span<const double> points, std::span<double> gradients,
                                const Poll& poll) {
  SampleInTurn(points, size(), gradients, poll,
               [&](auto x, auto g) { return Evaluate(x, {.gradient = g}, poll); });
}

bool Objective::Multiply(std::span<const double> /*x*/, std::span<const double> /*directions*/,
                         std::span<double> /*products*/, const Poll& /*poll*/) {
  throw std::logic_error("an objective that offers products must override Multiply");
}

void Residuals::Sample(std::span<const double> points, std::span<double> values, const Poll& poll) {
  SampleInTurn(points, size(), values, poll,
               [&](auto x, auto f) { return Evaluate(x, {.values = f}, poll); });
}

void ConstrainedObjective::Sample(std::span<const double> points, std::span<double> values,
                                  std::span<double> constraints, const Poll& poll) {
  const Index n = size();
  const Index m = constraints.empty() ? 0 : count();
  for (Index k = 0; k * n < std::ssize(points); ++k) {
    poll();
    const Outputs outputs{.value = values.empty() ? nullptr : &values[k],
                          .constraints = constraints.subspan(k * m, m)};
    if (Evaluate(points.subspan(k * n, n), outputs, poll)) continue;
    if (outputs.value != nullptr) *outputs.value = kAbsent;
    std::ranges::fill(outputs.constraints, kAbsent);
  }
}

}  // namespace raphson

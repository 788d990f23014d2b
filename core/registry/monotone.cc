// Monotone systems of any size: (F(x) - F(y))'(x - y) >= 0, so J + J' is positive semidefinite.

#include <cmath>

#include "raphson/core/derivatives/element_system.h"
#include "raphson/core/registry/families.h"

namespace raphson {
namespace {

using subscripts::i;

// The gradient of a convex function of the differences around a ring, plus a skew-symmetric drift.
// Both vanish for constant x alone, and near it ||F|| bounds the distance to that line.
void Manifold(ElementSystem& f) {
  const Index n = f.size();
  const auto flux = [](auto difference) { return Exp(difference) + difference; };
  const auto balance = [flux](auto before, auto at, auto after) {
    return flux(at - after) - flux(before - at) + (after - before) / 2;
  };
  f.Append({n, 1, 2}, balance);
  f.Add(2, n - 1, i, {i - 1, i, i + 1}, balance);
  f.Append({n - 1, n, 1}, balance);
}

// max(z, 0), smoothed as (z + sqrt(z^2 + 4 mu)) / 2 in a form that does not cancel.
template <Differentiable T>
T SmoothPlus(const T& z, double mu) {
  const double root = std::sqrt(z.value * z.value + 4 * mu);
  const double value = z.value > 0 ? (z.value + root) / 2 : 2 * mu / (root - z.value);
  return Chain(z, value, value / root, 2 * mu / (root * root * root));
}

// x >= 0, G(x) = M x + q >= 0 and x_i G_i = mu, written as x = plus(x - G(x)). That is monotone
// because neither plus nor I - M stretches any distance.
void Complementarity(ElementSystem& f) {
  const auto equation = [](double index, auto before, auto at, auto after) {
    constexpr double kMu = 1e-8;
    const auto g = 0.6 * at - 0.3 * before - 0.2 * after + std::sin(index / 3);
    return at - SmoothPlus(at - g, kMu);
  };
  const Index n = f.size();
  f.Add(1, 1, i, {n, i, i + 1}, equation);
  f.Add(2, n - 1, i, {i - 1, i, i + 1}, equation);
  f.Add(n, n, i, {i - 1, i, 1}, equation);
}

// -Laplace(u) + 20 u_x + 50 (exp(u) - 1) = 200 on the unit square, with u = 0 on its edge: five
// points, upwind, and multiplied by h^2.
void ConvectionDiffusion(ElementSystem& f) {
  const Index n = f.size();
  const Index side = std::lround(std::sqrt(n));
  const double h = 1 / static_cast<double>(side + 1);
  const double wind = 20 * h;
  const auto times = [](double weight) { return [weight](auto u) { return weight * u; }; };
  f.Add(1, n, i, {i}, [=](auto u) { return (4 + wind) * u + h * h * (50 * Exp(u) - 250); });
  f.Add(1, n - side, i, {i + side}, times(-1));
  f.Add(side + 1, n, i, {i - side}, times(-1));
  for (Index before_line = 0; before_line < n; before_line += side) {
    f.Add(before_line + 1, before_line + side - 1, i, {i + 1}, times(-1));
    f.Add(before_line + 2, before_line + side, i, {i - 1}, times(-1 - wind));
  }
}

}  // namespace

std::vector<NamedProblem> MonotoneSystems() {
  return {
      {.name = "monotone-manifold",
       .description =
           "Nonlinear diffusion with drift on a ring. Every constant vector is a root, and the "
           "Jacobian is singular and not symmetric.",
       .sizes = AtLeast(3, 100),
       .start = [](Index index, const Variant&) { return std::sin(index); },
       .minimum = Zero,
       .function = Manifold},
      {.name = "monotone-complementarity",
       .description =
           "A linear complementarity problem on a ring, smoothed so that each product is 1e-8.",
       .sizes = AtLeast(3, 100),
       .start = Repeating({1}),
       .minimum = Zero,
       .function = Complementarity},
      {.name = "monotone-pde",
       .description = "Convection and diffusion with an exponential sink, on a square grid.",
       .sizes = {.standard = 900, .least = 4, .is_square = true},
       .start = Repeating({0}),
       .minimum = Zero,
       .function = ConvectionDiffusion},
  };
}

}  // namespace raphson

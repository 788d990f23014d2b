#include <cmath>

#include "raphson/core/derivatives/tape.h"
#include "raphson/core/registry/families.h"

namespace raphson {
namespace {

using Variables = std::span<const Taped>;

// The sum of term(i, x_i) for i = 1, ..., n.
template <typename Term>
Taped Sum(Variables x, const Term& term) {
  Taped sum = term(1.0, x[0]);
  for (std::size_t k = 1; k < x.size(); ++k) sum = sum + term(static_cast<double>(k + 1), x[k]);
  return sum;
}

Taped Griewank(Variables x) {
  Taped product = Cos(x[0]);
  for (std::size_t k = 1; k < x.size(); ++k) product = product * Cos(x[k] / std::sqrt(k + 1));
  return 1 + Sum(x, [](double, Taped a) { return Square(a); }) / 4000 - product;
}

Taped Trigonometric(Variables x) {
  const Taped shared = Sum(x, [](double, Taped a) { return 1 - Cos(a); });
  return Sum(x, [&](double i, Taped a) { return Square(shared + i * (1 - Cos(a)) - Sin(a)); });
}

Taped FullHessianFh2(Variables x) {
  Taped prefix = x[0];
  Taped f = Square(x[0] - 5);
  for (const Taped& a : x.subspan(1)) {
    prefix = prefix + a;
    f = f + Square(prefix - 1);
  }
  return f;
}

}  // namespace

std::vector<NamedProblem> DenseProblems() {
  return {
      {.name = "griewank",
       .description = "A bowl rippled by a product of cosines.",
       .sizes = AtLeast(1, 50),
       .start = Repeating({1}),
       .minimum = Zero,
       .function = Griewank},
      {.name = "extended-trigonometric",
       .description = "A trigonometric sum of squares with many local minima near zero.",
       .sizes = AtLeast(1, 50),
       .start = Repeating({0.2}),
       .minimum = Zero,
       .function = Trigonometric},
      {.name = "full-hessian-fh2",
       .description = "An ill-conditioned quadratic in the partial sums of x.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({0.01}),
       .minimum = Zero,
       .function = FullHessianFh2},
  };
}

}  // namespace raphson

#include "raphson/core/derivatives/element_sum.h"
#include "raphson/core/registry/families.h"

namespace raphson {
namespace {

void Wood(ElementSum& f) {
  f.Add({1, 2}, [](auto a, auto b) { return 100 * Square(b - a * a) + Square(1 - a); });
  f.Add({3, 4}, [](auto c, auto d) { return 90 * Square(d - c * c) + Square(1 - c); });
  f.Add({2, 4}, [](auto b, auto d) { return 10 * Square(b + d - 2) + Square(b - d) / 10; });
}

void BrownBadlyScaled(ElementSum& f) {
  f.Add({1, 2},
        [](auto a, auto b) { return Square(a - 1e6) + Square(b - 2e-6) + Square(a * b - 2); });
}

}  // namespace

std::vector<NamedProblem> SmallProblems() {
  return {
      {.name = "wood",
       .description = "Two coupled Rosenbrock valleys, with a saddle on the way down.",
       .sizes = Exactly(4),
       .start = Repeating({-3, -1}),
       .minimum = Zero,
       .function = Wood},
      {.name = "brown-badly-scaled",
       .description = "The minimizer (1e6, 2e-6) spans twelve orders of magnitude.",
       .sizes = Exactly(2),
       .start = Repeating({1}),
       .minimum = Zero,
       .function = BrownBadlyScaled},
  };
}

}  // namespace raphson

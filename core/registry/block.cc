#include "raphson/core/derivatives/element_sum.h"
#include "raphson/core/registry/families.h"

namespace raphson {
namespace {

using subscripts::i;

void Rosenbrock(ElementSum& f) {
  f.SumPairs([](auto a, auto b) { return 100 * Square(b - a * a) + Square(1 - a); });
}

void Powell(ElementSum& f) {
  const Index fours = f.size() / 4;
  const Subscript a = 4 * i - 3;
  f.Sum(1, fours, {a, a + 1}, [](auto a, auto b) { return Square(a + 10 * b); });
  f.Sum(1, fours, {a + 2, a + 3}, [](auto c, auto d) { return 5 * Square(c - d); });
  f.Sum(1, fours, {a + 1, a + 2}, [](auto b, auto c) { return Fourth(b - 2 * c); });
  f.Sum(1, fours, {a, a + 3}, [](auto a, auto d) { return 10 * Fourth(a - d); });
}

void Beale(ElementSum& f) {
  f.SumPairs([](auto a, auto b) {
    return Square(1.5 - a * (1 - b)) + Square(2.25 - a * (1 - Square(b))) +
           Square(2.625 - a * (1 - Cube(b)));
  });
}

void Himmelh(ElementSum& f) {
  f.Sum(1, f.size() / 2, {2 * i - 1}, [](auto a) { return Cube(a) - 3 * a; });
  f.Sum(1, f.size() / 2, {2 * i}, [](auto b) { return Square(b) - 2 * b + 2; });
}

void Denschnb(ElementSum& f) {
  f.SumPairs([](auto a, auto b) { return Square(a - 2) * (1 + Square(b)) + Square(b + 1); });
}

void Himmelblau(ElementSum& f) {
  f.SumPairs([](auto a, auto b) { return Square(a * a + b - 11) + Square(a + b * b - 7); });
}

template <int kOffset>
void Bd1(ElementSum& f) {
  f.SumPairs(
      [](auto a, auto b) { return Square(a * a + b * b - 2) + Square(Exp(a - kOffset) - b); });
}

void FreudensteinRoth(ElementSum& f) {
  f.SumPairs([](auto a, auto b) {
    return Square(a - 13 + ((5 - b) * b - 2) * b) + Square(a - 29 + ((b + 1) * b - 14) * b);
  });
}

void Dqdrtic(ElementSum& f) {
  const Index n = f.size();
  f.Sum(1, n - 2, {i}, [](auto a) { return Square(a); });
  for (const Index k : {1, 2}) f.Sum(1, n - 2, {i + k}, [](auto a) { return 100 * Square(a); });
}

}  // namespace

std::vector<NamedProblem> BlockProblems() {
  return {
      {.name = "rosenbrock",
       .description = "The classic curved valley, 100 (y - x^2)^2 + (1 - x)^2.",
       .sizes = Exactly(2),
       .start = Repeating({-1.2, 1}),
       .minimum = Zero,
       .function = Rosenbrock},
      {.name = "extended-rosenbrock",
       .description = "Independent copies of Rosenbrock's valley.",
       .sizes = MultipleOf(2, 1000),
       .start = Repeating({-1.2, 1}),
       .minimum = Zero,
       .function = Rosenbrock},
      {.name = "powell-singular",
       .description = "Convex, with a Hessian of half rank at the minimizer.",
       .sizes = MultipleOf(4, 4),
       .start = Repeating({3, -1, 0, 1}),
       .minimum = Zero,
       .function = Powell},
      {.name = "extended-powell",
       .description = "Independent copies of powell-singular.",
       .sizes = MultipleOf(4, 400),
       .start = Repeating({3, -1, 0, 1}),
       .minimum = Zero,
       .function = Powell},
      {.name = "extended-beale",
       .description = "Copies of Beale's function, which has long flat valleys.",
       .sizes = MultipleOf(2, 500),
       .start = Repeating({1, 0.8}),
       .minimum = Zero,
       .function = Beale},
      {.name = "himmelh",
       .description = "A cubic: its minimum at (1, ..., 1) is local, and f is unbounded below.",
       .sizes = MultipleOf(2, 300),
       .start = Repeating({1.5}),
       .minimum = [](Index n) { return -static_cast<double>(n) / 2; },
       .function = Himmelh},
      {.name = "extended-denschnb",
       .description = "Copies of a quartic of Dennis and Schnabel.",
       .sizes = MultipleOf(2, 500),
       .start = Repeating({1}),
       .minimum = Zero,
       .function = Denschnb},
      {.name = "extended-himmelblau",
       .description = "Copies of Himmelblau's function, each with four minimizers.",
       .sizes = MultipleOf(2, 500),
       .start = Repeating({1}),
       .minimum = Zero,
       .function = Himmelblau},
      {.name = "extended-bd1",
       .description = "Each pair seeks a crossing of a circle and the curve b = exp(a - 1).",
       .sizes = MultipleOf(2, 500),
       .start = Repeating({0.1}),
       .minimum = Zero,
       .function = Bd1<1>},
      {.name = "extended-bd1-dhh",
       .description = "extended-bd1 with exp(a) for exp(a - 1).",
       .sizes = MultipleOf(2, 500),
       .start = Repeating({0.1}),
       .minimum = Zero,
       .function = Bd1<0>},
      {.name = "extended-freudenstein-roth",
       .description = "Descent from the start ends at a local minimum of 48.98 a pair.",
       .sizes = MultipleOf(2, 100),
       .start = Repeating({0.5, -2}),
       .minimum = Zero,
       .function = FreudensteinRoth},
      {.name = "dqdrtic",
       .description = "A quadratic with a diagonal Hessian.",
       .sizes = AtLeast(3, 100),
       .start = Repeating({3}),
       .minimum = Zero,
       .function = Dqdrtic},
  };
}

}  // namespace raphson

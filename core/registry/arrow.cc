#include <limits>

#include "raphson/core/derivatives/element_sum.h"
#include "raphson/core/registry/families.h"

namespace raphson {
namespace {

using subscripts::i;

void Liarwhd(ElementSum& f) {
  f.Sum(1, f.size(), {1, i},
        [](auto first, auto a) { return 4 * Square(a * a - first) + Square(a - 1); });
}

template <Index kLeftOut>
void Nondia(ElementSum& f) {
  f.Add({1}, [](auto first) { return Square(first - 1); });
  f.Sum(1, f.size() - kLeftOut, {1, i},
        [](auto first, auto a) { return 100 * Square(first - a * a); });
}

void DiagonalFullBordered(ElementSum& f) {
  const Index n = f.size();
  f.Add({1, n}, [](auto first, auto last) {
    return Fourth(first - 1) + Square(last * last - first * first);
  });
  f.Sum(2, n - 1, {1, i, n}, [](auto first, auto a, auto last) {
    return Square(Sin(a - last) - first * first - a * a);
  });
}

void Nondquar(ElementSum& f) {
  const Index n = f.size();
  f.Add({1, 2}, [](auto a, auto b) { return Square(a - b); });
  f.Sum(1, n - 2, {i, i + 1, n}, [](auto a, auto b, auto last) { return Fourth(a + b + last); });
  f.Add({n - 1, n}, [](auto a, auto last) { return Square(a + last); });
}

void Arwhead(ElementSum& f) {
  const Index n = f.size();
  f.Sum(1, n - 1, {i, n},
        [](auto a, auto last) { return Square(a * a + last * last) - 4 * a + 3; });
}

void Eg2(ElementSum& f) {
  f.Sum(1, f.size() - 1, {1, i}, [](auto first, auto a) { return Sin(first + a * a - 1); });
  f.Add({f.size()}, [](auto last) { return Sin(last * last) / 2; });
}

void Eg3(ElementSum& f) {
  f.Sum(1, f.size() - 1, {1, i}, [](auto first, auto a) { return Cos(first + a * a - 1); });
  f.Add({f.size()}, [](auto last) { return Cos(last * last) / 2; });
}

double EgMinimum(Index n) { return 0.5 - static_cast<double>(n); }

void Indef(ElementSum& f) {
  const Index n = f.size();
  f.Sum(1, n, {i}, [](auto a) { return a; });
  f.Sum(2, n - 1, {1, i, n},
        [](auto first, auto a, auto last) { return Cos(2 * a - last - first) / 2; });
}

double IndefStart(Index index, const Variant& variant) {
  return static_cast<double>(index) / static_cast<double>(variant.n + 1);
}

}  // namespace

std::vector<NamedProblem> ArrowProblems() {
  return {
      {.name = "liarwhd",
       .description = "Ties the square of every variable to the first.",
       .sizes = AtLeast(1, 500),
       .start = Repeating({4}),
       .minimum = Zero,
       .function = Liarwhd},
      {.name = "diagonal-double-bordered-arrow-up",
       .description = "liarwhd from (4, 0, ...), on a ridge that descent alone never leaves.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({4, 0}),
       .minimum = Zero,
       .function = Liarwhd},
      {.name = "nondia",
       .description = "Shanno's arrow of Rosenbrock terms. The last variable does not occur in it.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({-1}),
       .minimum = Zero,
       .function = Nondia<1>},
      {.name = "nondia-dhh",
       .description = "nondia with its sum running to n.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({-1}),
       .minimum = Zero,
       .function = Nondia<0>},
      {.name = "diagonal-full-bordered",
       .description = "Couples every variable to the first and the last. Nearly singular.",
       .sizes = AtLeast(3, 50),
       .start = Repeating({0.1}),
       .function = DiagonalFullBordered},
      {.name = "nondquar",
       .description = "A convex quartic whose Hessian has rank 2 at the minimizer.",
       .sizes = AtLeast(3, 500),
       .start = Repeating({1, -1}),
       .minimum = Zero,
       .function = Nondquar},
      {.name = "arwhead",
       .description = "A convex quartic with an arrow-shaped Hessian.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({1}),
       .minimum = Zero,
       .function = Arwhead},
      {.name = "eg2",
       .description = "A sum of sines with many local minima.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({1}),
       .minimum = EgMinimum,
       .function = Eg2},
      {.name = "eg3",
       .description = "A sum of cosines with many local minima.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({1}),
       .minimum = EgMinimum,
       .function = Eg3},
      {.name = "eg3-dhh",
       .description = "eg3 from 2.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({2}),
       .minimum = EgMinimum,
       .function = Eg3},
      {.name = "indef",
       .description = "Indefinite, and unbounded below along -(1, ..., 1).",
       .sizes = AtLeast(3, 500),
       .start = IndefStart,
       .minimum = [](Index) { return -std::numeric_limits<double>::infinity(); },
       .function = Indef},
  };
}

}  // namespace raphson

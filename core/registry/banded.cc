#include "raphson/core/derivatives/element_sum.h"
#include "raphson/core/registry/families.h"

namespace raphson {
namespace {

using subscripts::i;

void Sine(ElementSum& f) {
  f.Sum(1, f.size() - 1, {i, i + 1}, [](auto a, auto b) { return Sin(a * a - b / 2); });
}

void Fletchcr(ElementSum& f) {
  f.Sum(1, f.size() - 1, {i, i + 1},
        [](auto a, auto b) { return 100 * Square(b - a + 1 - a * a); });
}

void Nonscomp(ElementSum& f) {
  f.Add({1}, [](auto a) { return Square(a - 1); });
  f.Sum(2, f.size(), {i - 1, i}, [](auto a, auto b) { return 4 * Square(b - a * a); });
}

// The first term lacks the "- 2 x_2 + 1" of More, Garbow and Hillstrom's function of this name.
void Broyden(ElementSum& f) {
  const Index n = f.size();
  f.Add({1}, [](auto b) { return Square((3 - 2 * b) * b); });
  f.Sum(2, n - 1, {i - 1, i, i + 1},
        [](auto a, auto b, auto c) { return Square((3 - 2 * b) * b - a - 2 * c + 1); });
  f.Add({n - 1, n}, [](auto a, auto b) { return Square((3 - 2 * b) * b - a + 1); });
}

void Engval8(ElementSum& f) {
  f.Sum(1, f.size() - 1, {i, i + 1},
        [](auto a, auto b) { return Square(a * a + b * b) + 8 * a - 7; });
}

void GeneralizedQuartic(ElementSum& f) {
  f.Sum(1, f.size() - 1, {i, i + 1}, [](auto a, auto b) { return a * a + Square(b + a * a); });
}

void FanYuanChain(ElementSum& f, const Settings& parameters) {
  const std::string& alpha = parameters.Choice("alpha");
  const double constant = alpha == "1" ? 1 : 0;
  const double slope = alpha == "i" ? 1 : 0;
  f.Sum(1, f.size() - 1, {i, i + 1}, [=](double index, auto a, auto b) {
    return Square(a - b) / 2 + (constant + slope * index) * Fourth(a - b) / 12;
  });
}

double FanYuanStart(Index index, const Variant& variant) {
  const std::string& start = variant.parameters.Choice("start");
  if (start == "1/i") return 1 / static_cast<double>(index);
  return static_cast<double>(start == "i" ? index : variant.n - index);
}

}  // namespace

std::vector<NamedProblem> BandedProblems() {
  return {
      {.name = "fan-yuan-chain",
       .description = "A convex chain whose Hessian is singular everywhere. Every constant vector "
                      "is a minimizer.",
       .sizes = AtLeast(2, 10),
       .parameters = {{.name = "alpha",
                       .description = "The weight of the i-th quartic term.",
                       .type = Setting::Type::kChoice,
                       .default_value = "1",
                       .choices = {"0", "1", "i"}},
                      {.name = "start",
                       .description = "The i-th component of the start.",
                       .type = Setting::Type::kChoice,
                       .default_value = "i",
                       .choices = {"i", "n-i", "1/i"}}},
       .start = FanYuanStart,
       .minimum = Zero,
       .function = FanYuanChain},
      {.name = "sine",
       .description = "A chain of sines. From the start, descent follows a valley that narrows "
                      "without end.",
       .sizes = AtLeast(2, 60),
       .start = Repeating({1}),
       .minimum = [](Index n) { return static_cast<double>(1 - n); },
       .function = Sine},
      {.name = "fletchcr",
       .description = "Fletcher's chain, whose minimizers form a curve.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({0}),
       .minimum = Zero,
       .function = Fletchcr},
      {.name = "fletchcr-dhh",
       .description = "fletchcr from 0.5.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({0.5}),
       .minimum = Zero,
       .function = Fletchcr},
      {.name = "nonscomp",
       .description = "A chain of squarings, numerically singular at its minimizer.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({3}),
       .minimum = Zero,
       .function = Nonscomp},
      {.name = "broyden-tridiagonal",
       .description = "The sum of squares of a tridiagonal system of Broyden's.",
       .sizes = AtLeast(3, 500),
       .start = Repeating({-1}),
       .minimum = Zero,
       .function = Broyden},
      {.name = "broyden-pentadiagonal",
       .description = "broyden-tridiagonal, named for the five diagonals of its Hessian.",
       .sizes = AtLeast(3, 500),
       .start = Repeating({-1}),
       .minimum = Zero,
       .function = Broyden},
      {.name = "engval8",
       .description = "A convex quartic chain whose minimum is negative.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({2}),
       .function = Engval8},
      {.name = "generalized-quartic",
       .description = "A quartic chain with its minimizer at the origin.",
       .sizes = AtLeast(2, 500),
       .start = Repeating({1}),
       .minimum = Zero,
       .function = GeneralizedQuartic},
  };
}

}  // namespace raphson

#include <cmath>
#include <limits>

#include "raphson/core/derivatives/element_sum.h"
#include "raphson/core/derivatives/element_system.h"
#include "raphson/core/registry/families.h"

namespace raphson {
namespace {

using subscripts::i;

Bounds EqualTo(const std::vector<double>& values) { return {.lower = values, .upper = values}; }

// Problem 71 of Hock and Schittkowski (1981).

void Hs71(ElementSum& f) {
  f.Add({1, 2, 3, 4}, [](auto a, auto b, auto c, auto d) { return a * d * (a + b + c) + c; });
}

Bounds Hs71Constraints(ElementSystem& system) {
  system.Append({1, 2, 3, 4}, [](auto a, auto b, auto c, auto d) { return a * b * c * d; });
  system.Add(1, 4, 2, {i}, [](auto a) { return Square(a); });
  return {.lower = {25, 40}, .upper = {std::numeric_limits<double>::infinity(), 40}};
}

// A k by k table, row after row, in which row i and column i each sum to Margin(i, k). Both sets of
// sums add up to the whole table, so any one of the 2k constraints follows from the others.

Index SideOf(Index n) { return std::lround(std::sqrt(n)); }

double Margin(Index row, Index k) {
  return 2 * static_cast<double>(row) / static_cast<double>(k + 1);
}

void NegativeEntropy(ElementSum& f) {
  f.Sum(1, f.size(), {i}, [](auto p) { return p * Log(p); });
}

Bounds TableMargins(ElementSystem& c) {
  const Index k = SideOf(c.size());
  std::vector<double> sums(2 * k);
  for (Index row = 1; row <= k; ++row) {
    c.Add(1, k, row, {i + (row - 1) * k}, [](auto p) { return p; });
    c.Add(1, k, i + k, {i + (row - 1) * k}, [](auto p) { return p; });
    sums[row - 1] = sums[k + row - 1] = Margin(row, k);
  }
  return EqualTo(sums);
}

// The minimizer is the product of the margins over their total, which is k.
double LeastNegativeEntropy(Index n) {
  const Index k = SideOf(n);
  double sum = 0;
  for (Index row = 1; row <= k; ++row) sum += Margin(row, k) * std::log(Margin(row, k));
  return 2 * sum - static_cast<double>(k) * std::log(k);
}

// A chain of n/2 + 1 links of length 1, between two hooks that are half its length apart. The
// variables are the joints, as x and y in turn.

Index LinksOf(Index n) { return n / 2 + 1; }
double SpanOf(Index n) { return static_cast<double>(LinksOf(n)) / 2; }

// The mean height of the links, over the chain's length.
void ChainHeight(ElementSum& f) {
  const double weight = 1 / std::pow(LinksOf(f.size()), 2);
  f.Sum(1, f.size() / 2, {2 * i}, [weight](auto y) { return weight * y; });
}

Bounds ChainLinks(ElementSystem& c) {
  const Index n = c.size();
  c.Append({1, 2}, [](auto x, auto y) { return Square(x) + Square(y); });
  for (const Subscript joint : {2 * i - 1, 2 * i}) {
    c.Add(2, n / 2, i, {joint - 2, joint}, [](auto a, auto b) { return Square(b - a); });
  }
  c.Append({n - 1, n}, [span = SpanOf(n)](auto x, auto y) { return Square(x - span) + Square(y); });
  return EqualTo(std::vector(LinksOf(n), 1.0));
}

// A parabola of about the chain's length.
double ChainStart(Index place, const Variant& variant) {
  const Index joint = (place + 1) / 2;
  const double t = static_cast<double>(joint) / static_cast<double>(LinksOf(variant.n));
  return SpanOf(variant.n) * (place % 2 == 1 ? t : -3 * t * (1 - t));
}

// At rest the horizontal tension is the same in all links, and the vertical one grows by a link's
// weight at each joint. So the slopes rise evenly, at the rate that gives the right span.
double LeastChainHeight(Index n) {
  const Index links = LinksOf(n);
  double low = 0;
  double high = 100;
  double height = 0;
  for (int halving = 0; halving < 100; ++halving) {
    const double rate = (low + high) / 2;
    double x = 0;
    double y = 0;
    height = 0;
    for (Index link = 0; link < links; ++link) {
      const double slope = rate * static_cast<double>(2 * link + 1 - links);
      x += 1 / std::hypot(1, slope);
      y += slope / std::hypot(1, slope);
      height += y;
    }
    (x > SpanOf(n) ? low : high) = rate;
  }
  return height / std::pow(links, 2);
}

}  // namespace

std::vector<NamedProblem> ConstrainedProblems() {
  return {
      {.name = "hock-schittkowski-71",
       .description = "An equality, an inequality and bounds, on four variables.",
       .sizes = Exactly(4),
       .start = Repeating({1, 5, 5, 1}),
       .minimum = [](Index) { return 17.0140172891563; },
       .function = Hs71,
       .constraints = Hs71Constraints,
       .lower_bound = 1,
       .upper_bound = 5},
      {.name = "entropy-table",
       .description = "The table of most entropy with given row and column sums, which are "
                      "dependent constraints.",
       .sizes = {.standard = 100, .least = 4, .is_square = true},
       .start = Repeating({1}),
       .minimum = LeastNegativeEntropy,
       .function = NegativeEntropy,
       .constraints = TableMargins,
       .lower_bound = 0},
      {.name = "hanging-chain",
       .description =
           "The rest position of a chain, with a sparse constraint on each link's length.",
       .sizes = MultipleOf(2, 100),
       .start = ChainStart,
       .minimum = LeastChainHeight,
       .function = ChainHeight,
       .constraints = ChainLinks},
  };
}

}  // namespace raphson

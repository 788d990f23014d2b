#pragma once

#include <array>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "raphson/core/derivatives/jet.h"
#include "raphson/core/derivatives/subscript.h"
#include "raphson/core/linalg/assembly.h"
#include "raphson/core/objective.h"

namespace raphson {

// An objective that is a sum of elements, each a function of a few variables. The gradient, the
// Hessian and its pattern follow from the elements:
//
//   f.Sum(1, n - 1, {i, i + 1}, [](auto a, auto b) { return Square(b - a * a); });
//
// An element with one argument more than it has subscripts receives i first, as a double.
class ElementSum final : public Objective {
 public:
  explicit ElementSum(Index n) : n_(n) {}

  // NOLINTBEGIN(modernize-avoid-c-arrays): only a C array takes its length from a braced list.

  // Adds element(x[subscripts]...) for i = first, ..., last.
  template <std::size_t N, typename Element>
  void Sum(Index first, Index last, const Subscript (&subscripts)[N], Element element) {
    groups_.push_back({.first = first,
                       .last = last,
                       .subscripts = {subscripts, subscripts + N},
                       .accumulate = [element](const Group& group, Totals& totals) {
                         totals.hessian.empty() ? Accumulate<N, false>(element, group, totals)
                                                : Accumulate<N, true>(element, group, totals);
                       }});
  }

  // Adds a single element.
  template <std::size_t N, typename Element>
  void Add(const Subscript (&subscripts)[N], Element element) {
    Sum(1, 1, subscripts, element);
  }

  // NOLINTEND(modernize-avoid-c-arrays)

  // Adds element(x_{2i-1}, x_{2i}) for i = 1, ..., n/2.
  template <typename Element>
  void SumPairs(Element element) {
    Sum(1, n_ / 2, {2 * subscripts::i - 1, 2 * subscripts::i}, element);
  }

  Index size() const override { return n_; }
  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override;

 private:
  struct Totals {
    std::span<const double> x;
    double value = 0;
    std::span<double> gradient;
    std::span<double> hessian;
    std::vector<int>::const_iterator next_slot;
  };

  struct Group {
    Index first = 0;
    Index last = 0;
    std::vector<Subscript> subscripts;
    std::function<void(const Group&, Totals&)> accumulate;
  };

  template <typename Number, typename Element, std::size_t... K>
  static Number Call(const Element& element, Index i, std::span<const double> x,
                     const std::array<Index, sizeof...(K)>& places,
                     std::index_sequence<K...> /*unused*/) {
    if constexpr (requires { element(Number::Variable(0, K)...); }) {
      return element(Number::Variable(x[places[K]], K)...);
    } else {
      return element(static_cast<double>(i), Number::Variable(x[places[K]], K)...);
    }
  }

  template <std::size_t N, bool kWithHessian, typename Element>
  [[gnu::flatten]] static void Accumulate(const Element& element, const Group& group,
                                          Totals& totals) {
    using Number = Jet<N, kWithHessian>;
    for (Index i = group.first; i <= group.last; ++i) {
      std::array<Index, N> places{};
      for (std::size_t k = 0; k < N; ++k) places[k] = group.subscripts[k].Place(i);
      const auto term = Call<Number>(element, i, totals.x, places, std::make_index_sequence<N>());

      totals.value += term.value;
      if (!totals.gradient.empty()) {
        for (std::size_t k = 0; k < N; ++k) totals.gradient[places[k]] += term.gradient[k];
      }
      ForEachInTriangle<Number::kHessianSize>([&](std::size_t k, std::size_t a, std::size_t b) {
        // Where two subscripts name one variable, the entry's mirror image lands here too.
        const double count = a != b && places[a] == places[b] ? 2 : 1;
        totals.hessian[*totals.next_slot++] += count * term.hessian[k];
      });
    }
  }

  CompressedEntries LayOutHessian() const;

  Index n_;
  std::vector<Group> groups_;
  CompressedEntries layout_;  // Made on first use. A full pattern is left null, for dense.
};

}  // namespace raphson

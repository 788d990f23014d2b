#pragma once

#include <array>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "raphson/core/derivatives/element.h"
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
    groups_.push_back({{.first = first, .last = last, .subscripts = {subscripts, subscripts + N}},
                       [element](const Group& group, Totals& totals) {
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

  // For a Hessian that has other terms too: the elements to lay out, and a way to add theirs.
  std::vector<ElementRange> ranges() const { return {groups_.begin(), groups_.end()}; }
  void AddHessianTo(std::span<double> entries, SlotIterator& next_slot, std::span<const double> x,
                    const Poll& poll) const;

 private:
  struct Totals {
    std::span<const double> x;
    double value = 0;
    std::span<double> gradient;
    std::span<double> hessian;
    SlotIterator next_slot;
  };

  struct Group : ElementRange {
    std::function<void(const Group&, Totals&)> accumulate;
  };

  template <std::size_t N, bool kWithHessian, typename Element>
  [[gnu::flatten]] static void Accumulate(const Element& element, const Group& group,
                                          Totals& totals) {
    using Number = Jet<N, kWithHessian>;
    for (Index i = group.first; i <= group.last; ++i) {
      const auto places = PlacesOf<N>(group.subscripts, i);
      const auto term = CallElement<Number>(element, i, totals.x, places);

      totals.value += term.value;
      if (!totals.gradient.empty()) {
        for (std::size_t k = 0; k < N; ++k) totals.gradient[places[k]] += term.gradient[k];
      }
      AddHessian(term, 1, places, totals.hessian, totals.next_slot);
    }
  }

  void Run(Totals& totals, const Poll& poll) const;

  Index n_;
  std::vector<Group> groups_;
  CompressedEntries layout_;  // Made on first use. A full pattern is left null, for dense.
};

}  // namespace raphson

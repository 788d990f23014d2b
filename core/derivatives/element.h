#pragma once

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "raphson/core/derivatives/jet.h"
#include "raphson/core/derivatives/subscript.h"
#include "raphson/core/linalg/assembly.h"

// What sums and systems of elements share. An element is a function of a few variables; one with an
// argument more than it has subscripts receives i first, as a double.

namespace raphson {

// An element's variables, for i = first, ..., last.
struct ElementRange {
  Index first = 0;
  Index last = 0;
  std::vector<Subscript> subscripts;
};

// The next of the slots that LayOutHessian gives.
using SlotIterator = std::vector<int>::const_iterator;

// Where the entries of each element's Hessian go, in the order in which AddHessian meets them. A
// full pattern is left null, for dense.
CompressedEntries LayOutHessian(Index n, const std::vector<ElementRange>& ranges);

template <std::size_t N>
std::array<Index, N> PlacesOf(const std::vector<Subscript>& subscripts, Index i) {
  std::array<Index, N> places{};
  for (std::size_t k = 0; k < N; ++k) places[k] = subscripts[k].Place(i);
  return places;
}

template <typename Number, typename Element, std::size_t N>
Number CallElement(const Element& element, Index i, std::span<const double> x,
                   const std::array<Index, N>& places) {
  return [&]<std::size_t... K>(std::index_sequence<K...>) -> Number {
    if constexpr (requires { element(Number::Variable(0, K)...); }) {
      return element(Number::Variable(x[places[K]], K)...);
    } else {
      return element(static_cast<double>(i), Number::Variable(x[places[K]], K)...);
    }
  }(std::make_index_sequence<N>());
}

template <typename Number, std::size_t N>
void AddHessian(const Number& term, double weight, const std::array<Index, N>& places,
                std::span<double> values, SlotIterator& next_slot) {
  ForEachInTriangle<Number::kHessianSize>([&](std::size_t k, std::size_t a, std::size_t b) {
    // Where two subscripts name one variable, the entry's mirror image lands here too.
    const double count = a != b && places[a] == places[b] ? 2 : 1;
    values[*next_slot++] += count * weight * term.hessian[k];
  });
}

}  // namespace raphson

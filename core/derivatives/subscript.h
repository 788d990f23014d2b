#pragma once

#include "raphson/core/index.h"

namespace raphson {

// A variable's subscript, counted from 1 as papers do, that may follow the index i of a sum:
// `i + 1`, `2 * i - 1`, or a plain `n`.
struct Subscript {
  Index stride = 0;
  Index offset = 0;

  // NOLINTNEXTLINE(google-explicit-constructor): a number is a subscript that does not follow i.
  constexpr Subscript(Index fixed) : offset(fixed) {}
  constexpr Subscript(Index stride, Index offset) : stride(stride), offset(offset) {}

  // The place in x, counted from 0.
  constexpr Index Place(Index i) const { return stride * i + offset - 1; }

  friend constexpr Subscript operator+(Subscript s, Index k) { return {s.stride, s.offset + k}; }
  friend constexpr Subscript operator-(Subscript s, Index k) { return s + -k; }
  friend constexpr Subscript operator*(Index k, Subscript s) {
    return {k * s.stride, k * s.offset};
  }
};

namespace subscripts {
inline constexpr Subscript i{1, 0};  // NOLINT(readability-identifier-naming): as in the formulas.
}  // namespace subscripts

}  // namespace raphson

#pragma once

#include <array>
#include <cstddef>

#include "raphson/core/derivatives/arithmetic.h"

namespace raphson {

// Calls visit(k, i, j) for the k-th entry (i, j) of a lower triangle stored row by row.
template <std::size_t N, typename Visit>
void ForEachInTriangle(const Visit& visit) {
  std::size_t k = 0;
#pragma GCC unroll 8
  for (std::size_t i = 0; i < N; ++i) {
#pragma GCC unroll 8
    for (std::size_t j = 0; j <= i; ++j) visit(k++, i, j);
  }
}

// A value with its derivatives in N variables: forward-mode differentiation, for small N.
template <std::size_t N, bool kWithHessian>
struct Jet {
  static constexpr std::size_t kHessianSize = kWithHessian ? N : 0;

  double value = 0;
  std::array<double, N> gradient{};
  std::array<double, kHessianSize*(kHessianSize + 1) / 2> hessian{};  // The lower triangle.

  static Jet Variable(double value, std::size_t which) {
    Jet jet{.value = value};
    jet.gradient[which] = 1;
    return jet;
  }

  friend Jet Affine(Jet a, double scale, double offset) {
    a.value = scale * a.value + offset;
    for (double& entry : a.gradient) entry *= scale;
    for (double& entry : a.hessian) entry *= scale;
    return a;
  }

  friend Jet Chain(const Jet& a, double u, double du, double ddu) {
    Jet result = Affine(a, du, 0);
    result.value = u;
    ForEachInTriangle<kHessianSize>([&](std::size_t k, std::size_t i, std::size_t j) {
      result.hessian[k] += ddu * a.gradient[i] * a.gradient[j];
    });
    return result;
  }

  friend Jet operator+(Jet a, const Jet& b) {
    a.value += b.value;
    for (std::size_t i = 0; i < N; ++i) a.gradient[i] += b.gradient[i];
    for (std::size_t k = 0; k < a.hessian.size(); ++k) a.hessian[k] += b.hessian[k];
    return a;
  }

  friend Jet operator*(const Jet& a, const Jet& b) {
    Jet result = Affine(a, b.value, 0) + Affine(b, a.value, 0);
    result.value = a.value * b.value;
    ForEachInTriangle<kHessianSize>([&](std::size_t k, std::size_t i, std::size_t j) {
      result.hessian[k] += a.gradient[i] * b.gradient[j] + a.gradient[j] * b.gradient[i];
    });
    return result;
  }
};

}  // namespace raphson

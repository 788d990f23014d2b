#pragma once

#include <cmath>
#include <concepts>

// The operators and functions of any number type that carries derivatives.

namespace raphson {

// Such a type supplies sums, products, Affine(a, m, c) = m a + c, and Chain(a, u, u', u''), which
// is u(a) given u and its derivatives at a.value.
template <typename T>
concept Differentiable = requires(const T& a, double c) {
  { a.value } -> std::convertible_to<double>;
  { Affine(a, c, c) } -> std::same_as<T>;
  { Chain(a, c, c, c) } -> std::same_as<T>;
};

// clang-format off
template <Differentiable T> T operator-(const T& a)             { return Affine(a, -1, 0); }
template <Differentiable T> T operator-(const T& a, const T& b) { return a + -b; }
template <Differentiable T> T operator+(const T& a, double c)   { return Affine(a, 1, c); }
template <Differentiable T> T operator+(double c, const T& a)   { return Affine(a, 1, c); }
template <Differentiable T> T operator-(const T& a, double c)   { return Affine(a, 1, -c); }
template <Differentiable T> T operator-(double c, const T& a)   { return Affine(a, -1, c); }
template <Differentiable T> T operator*(const T& a, double c)   { return Affine(a, c, 0); }
template <Differentiable T> T operator*(double c, const T& a)   { return Affine(a, c, 0); }
template <Differentiable T> T operator/(const T& a, double c)   { return Affine(a, 1 / c, 0); }
// clang-format on

template <Differentiable T>
T Square(const T& a) {
  return Chain(a, a.value * a.value, 2 * a.value, 2);
}

template <Differentiable T>
T Cube(const T& a) {
  return Chain(a, a.value * a.value * a.value, 3 * a.value * a.value, 6 * a.value);
}

template <Differentiable T>
T Fourth(const T& a) {
  const double square = a.value * a.value;
  return Chain(a, square * square, 4 * square * a.value, 12 * square);
}

template <Differentiable T>
T Sqrt(const T& a) {
  const double root = std::sqrt(a.value);
  return Chain(a, root, 0.5 / root, -0.25 / (root * a.value));
}

template <Differentiable T>
T Exp(const T& a) {
  const double exp = std::exp(a.value);
  return Chain(a, exp, exp, exp);
}

template <Differentiable T>
T Log(const T& a) {
  return Chain(a, std::log(a.value), 1 / a.value, -1 / (a.value * a.value));
}

template <Differentiable T>
T Sin(const T& a) {
  const double sin = std::sin(a.value);
  return Chain(a, sin, std::cos(a.value), -sin);
}

template <Differentiable T>
T Cos(const T& a) {
  const double cos = std::cos(a.value);
  return Chain(a, cos, -std::sin(a.value), -cos);
}

}  // namespace raphson

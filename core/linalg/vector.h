#pragma once

#include <Eigen/Core>
#include <cmath>
#include <limits>
#include <span>

namespace raphson {

using Vector = Eigen::VectorXd;

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

inline std::span<double> AsSpan(Vector& v) {
  return {v.data(), static_cast<std::size_t>(v.size())};
}
inline std::span<const double> AsSpan(const Vector& v) {
  return {v.data(), static_cast<std::size_t>(v.size())};
}
inline Eigen::Map<const Vector> AsVector(std::span<const double> v) {
  return {v.data(), std::ssize(v)};
}

// The Euclidean norm, also where its square would overflow or underflow.
inline double Norm(const Vector& v) {
  const double square = v.squaredNorm();
  return std::isnormal(square) ? std::sqrt(square) : v.stableNorm();
}

}  // namespace raphson

#pragma once

#include <Eigen/Core>
#include <cmath>
#include <limits>
#include <span>

namespace raphson {

using Vector = Eigen::VectorXd;

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

inline constexpr double kNearUnderflow = std::numeric_limits<double>::min() / kEpsilon;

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
template <typename Expression>
double Norm(const Eigen::MatrixBase<Expression>& v) {
  const double square = v.squaredNorm();
  return std::isnormal(square) ? std::sqrt(square) : Vector(v).stableNorm();
}

// The largest magnitude of an entry, or 0 if there is none.
template <typename Expression>
double MaxNorm(const Eigen::DenseBase<Expression>& v) {
  return v.size() == 0 ? 0 : v.derived().array().abs().template maxCoeff<Eigen::PropagateNaN>();
}

inline bool AllFinite(std::span<const double> v) {
  // Zero times a number is zero only if the number is finite; unlike a test, this vectorizes.
  return (0.0 * AsVector(v)).sum() == 0;
}

// The largest |v_i| / scale_i, where 0 / 0 is 0.
inline double LargestRatio(const Vector& v, const Vector& scale) {
  return (v.array() != 0)
      .select(v.array().abs() / scale.array(), 0)
      .maxCoeff<Eigen::PropagateNaN>();
}

}  // namespace raphson

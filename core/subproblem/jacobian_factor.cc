#include "raphson/core/subproblem/jacobian_factor.h"

#include "raphson/core/linalg/krylov.h"

namespace raphson {
namespace {

// Both are singular values of J with its columns scaled to unit length.
constexpr double kRoundingDamping = 1e-13;
constexpr double kMinForExact = 1e-10;

}  // namespace

void JacobianFactor::Factorize(const Matrix& j, const Vector& units, const Mask& held) {
  if (generic_.size() == 0) generic_ = RandomUnitVector(j.columns);
  // A Jacobian that was singular at the last point is likely to be so again.
  uses_lu_ = j.rows == j.columns && !held.any() && is_exact_ && lu_.Factorize(j);
  if (uses_lu_ && IsWellConditioned(units)) return;
  uses_lu_ = false;
  if (held.any()) {
    Matrix free = j;
    ForEachEntry(free,
                 [&](Index, Index column, double& entry) { entry = held[column] ? 0 : entry; });
    qr_.Factorize(free, held.select(units, kRoundingDamping * units));
  } else {
    qr_.Factorize(j, kRoundingDamping * units);
  }
  is_exact_ = IsWellConditioned(units);
}

Vector JacobianFactor::Solve(const Vector& b) const {
  return uses_lu_ ? lu_.Solve(b) : qr_.Solve(b);
}

Vector JacobianFactor::SolveNormal(const Vector& v) const {
  return uses_lu_ ? lu_.Solve(lu_.SolveTransposed(v)) : qr_.SolveNormal(v);
}

bool JacobianFactor::IsWellConditioned(const Vector& units) const {
  const Vector image = SolveNormal(generic_.cwiseProduct(units)).cwiseProduct(units);
  return image.norm() * std::pow(std::max(kMinForExact, 100 * noise_), 2) < 1;
}

}  // namespace raphson

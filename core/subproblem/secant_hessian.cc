#include "raphson/core/subproblem/secant_hessian.h"

#include <algorithm>
#include <utility>

namespace raphson {

// Calls are saved up to about 60 pairs. Beyond 160 MB they cost more time than they save.
Index SecantHessian::Capacity(Index n) { return std::clamp<Index>(10'000'000 / n, 10, 60); }

void SecantHessian::Start(const Vector& g, const Vector& sizes) {
  const double slope = Norm(g.cwiseProduct(sizes));
  state_.diagonal = Vector::Ones(g.size());
  SetDiagonal((slope > 0 ? slope : 1) * sizes.cwiseAbs2().cwiseInverse());
}

void SecantHessian::SetDiagonal(Vector diagonal) {
  if (diagonal.allFinite() && diagonal.minCoeff() > 0) state_.diagonal = std::move(diagonal);
}

// The diagonal is rescaled to the new pair, and then takes the diagonal of the BFGS update. The
// factor is the geometric mean of the two usual scalings (Oren and Spedicato, 1976).
void SecantHessian::Update(const Point& from, const Point& to, double rounding) {
  constexpr double kFastestFall = 1e-8;
  if (!pairs_.Add(from, to, rounding)) return;
  const Eigen::ArrayXd s = pairs_.newest().step;
  const Eigen::ArrayXd y = (s != 0).select(pairs_.newest().change, 0);
  const double curvature = (s * y).sum();
  Eigen::ArrayXd d = state_.diagonal;
  d *= (y / d * y).sum() / curvature;
  const Eigen::ArrayXd image = d * s;
  d = (d + y / curvature * y - image / (s * image).sum() * image).max(kFastestFall * d);
  SetDiagonal(d);
  const double factor = std::sqrt((s * d * s).sum()) / std::sqrt((y / d * y).sum());
  state_.factor = std::isnormal(factor) ? factor : 1;
}

void SecantHessian::RestOn(Quadratic& measured) {
  base_ = &measured;
  pairs_.Clear();
  state_.factor = 1;
  SetDiagonal(measured.scaling().diagonal().cwiseAbs2());
}

Vector SecantHessian::Solve(const Vector& g, const ActiveSet& active) const {
  const LinearMap inverse = [&](const Vector& v) -> Vector {
    if (base_ != nullptr) return active.Restrict(base_->On(active).factor.Solve(v));
    return state_.factor * v.cwiseQuotient(state_.diagonal);
  };
  return pairs_.Apply(inverse, active.Restrict(g), active);
}

void SecantHessian::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"secant.diagonal", state_.diagonal},
                   Note{"secant.factor", state_.factor});
  pairs_.Serialize(archive);
}

}  // namespace raphson

#include "raphson/core/derivatives/noise_estimate.h"

#include <Eigen/QR>
#include <algorithm>
#include <array>
#include <vector>

#include "raphson/core/linalg/krylov.h"

namespace raphson {
namespace {

// Whole multiples of a stride are exact moves. Uneven ones do not line up with rounded output.
constexpr std::array kMultiples{-11.0, -8.0, -5.0, -2.0, 3.0, 6.0, 7.0, 11.0, 0.0};
constexpr Index kPoints = kMultiples.size();
constexpr Index kDegree = 4;

constexpr int kSpacings = 9;
constexpr double kSpacingRatio = 30;
constexpr double kWidestShare = 0.1;  // Of the variables' sizes.

// Takes values at the multiples to their root mean square distance from the nearest polynomial.
Eigen::MatrixXd ResidualMap() {
  Eigen::MatrixXd powers(kPoints, kDegree + 1);
  for (Index k = 0; k < kPoints; ++k) {
    for (Index p = 0; p <= kDegree; ++p) powers(k, p) = std::pow(kMultiples[k] / 11, p);
  }
  const Eigen::MatrixXd q = powers.householderQr().householderQ();
  constexpr Index kFreedom = kPoints - kDegree - 1;
  return q.rightCols(kFreedom) / std::sqrt(kFreedom);
}

// What one of the function's values shows at one spacing.
struct Level {
  double share = 0;
  double residual = 0;
  double range = 0;
};

// Whether the residual grows over the three levels that end at k as that of a smooth function or a
// kink does: by 30^5 a level at the most, and by 30 at the least.
bool GrowsSteadily(const std::vector<Level>& levels, std::size_t k) {
  if (k < 2 || levels[k - 2].range == 0) return false;
  const double first = levels[k - 1].residual / levels[k - 2].residual;
  return 8 < first && first < 1e9 && levels[k].residual > 20 * levels[k - 1].residual;
}

// The largest residual that a neighbouring level shares, or that ends a constant stretch. It must
// be small beside the function's change, or it is a feature that the spacing passes over.
double Deviation(const std::vector<Level>& levels) {
  constexpr double kSame = 8;
  constexpr double kSmall = 0.05;
  const double range = std::ranges::max(levels, {}, &Level::range).range;
  double deviation = 0;
  for (std::size_t k = 1; k < levels.size(); ++k) {
    const Level& below = levels[k - 1];
    const double own = levels[k].residual;
    double found = own <= kSame * below.residual ? std::min(own, below.residual) : 0;
    if (below.range == 0) found = own;
    if (found <= kSmall * range) deviation = std::max(deviation, found);
  }
  return deviation;
}

double Change(const std::vector<Level>& levels, double deviation) {
  double change = 0;
  for (const Level& level : levels) {
    if (level.range > 20 * deviation) change = std::max(change, level.range / (2 * level.share));
  }
  return change;
}

}  // namespace

NoiseEstimate EstimateNoise(const Sampler& sampler, const Box& box, const Vector& x,
                            const Vector& values, const Vector& sizes) {
  const Index m = values.size();
  const Vector random = RandomUnitVector(x.size());
  const Vector direction = random.cwiseProduct(sizes) / random.lpNorm<Eigen::Infinity>();
  const Eigen::MatrixXd residual_map = ResidualMap();
  std::vector<std::vector<Level>> levels(m);
  const auto is_open = [](const std::vector<Level>& own) {
    return own.empty() || !GrowsSteadily(own, own.size() - 1);
  };
  Eigen::MatrixXd rises = Eigen::MatrixXd::Zero(m, kPoints);
  for (int count = kSpacings - 1; count >= 0 && std::ranges::any_of(levels, is_open); --count) {
    const double share = kWidestShare * std::pow(kSpacingRatio, -count);
    const Vector reach = share * direction;
    const Vector free = Without(box.Reached(x, reach) || box.Reached(x, -reach), reach);
    const Vector stride = (x + free / 11).eval() - x;
    if (stride.isZero(0)) continue;
    sampler.ForEach(
        x, kPoints - 1,
        [&](Index k, auto point) { point = box.Project(x + kMultiples[k] * stride); },
        [&](Index k, const auto& result) { rises.col(k) = result - values; });
    if (!rises.allFinite()) break;
    for (Index i = 0; i < m; ++i) {
      if (!is_open(levels[i])) continue;
      const double range = rises.row(i).maxCoeff() - rises.row(i).minCoeff();
      const double rounding = kEpsilon / 4 * (std::abs(values[i]) + range);
      const double residual = Norm((rises.row(i) * residual_map).transpose());
      levels[i].push_back({share, std::max(residual, rounding), range});
    }
  }
  NoiseEstimate estimate{.deviations = Vector::Zero(m), .terms = values.cwiseAbs()};
  for (Index i = 0; i < m && !levels[i].empty(); ++i) {
    estimate.deviations[i] = Deviation(levels[i]);
    estimate.terms[i] += Change(levels[i], estimate.deviations[i]);
  }
  return estimate;
}

}  // namespace raphson

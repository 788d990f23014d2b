#include "raphson/core/statistics/uncertainty.h"

#include <lapack.h>

#include <algorithm>

#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

// J with columns of unit length, and zeros for the variables on a bound, as U diag(values) V'.
struct Spectrum {
  Vector units;
  Vector values;
  Eigen::MatrixXd v;
};

Spectrum Decompose(const Matrix& j, const Mask& fixed) {
  const Eigen::ArrayXd norms = ColumnNorms(j);
  Spectrum spectrum{.units = Without(fixed, (norms > 0).select(norms.inverse(), 0)),
                    .values = Vector(j.columns),
                    .v = Eigen::MatrixXd(j.columns, j.columns)};
  Eigen::MatrixXd scaled = Eigen::MatrixXd::Zero(std::max(j.rows, j.columns), j.columns);
  ForEachEntry(j,
               [&](Index i, Index k, double value) { scaled(i, k) = value * spectrum.units[k]; });
  const auto m = static_cast<int>(scaled.rows());
  const auto n = static_cast<int>(scaled.cols());
  const int size = m + 2 * n * n + 200 * n;
  Vector workspace(size);
  int info = 0;
  LAPACK_dgesvd("N", "A", &m, &n, scaled.data(), &m, spectrum.values.data(), nullptr, &m,
                spectrum.v.data(), &n, workspace.data(), &size, &info);
  if (info != 0) spectrum.values.setZero();
  spectrum.v.transposeInPlace();
  return spectrum;
}

// The variance of a residual. With a robust loss it is Huber's estimate, with his correction for a
// small sample; with none, that comes to the sum of squares over the degrees of freedom.
double Variance(const Vector& residuals, Index rank, const Options& options) {
  const auto m = static_cast<double>(residuals.size());
  double influence = 0;
  double slope = 0;
  double slope_squared = 0;
  for (const double residual : residuals) {
    const Loss::Rho rho = options.loss.At(residual);
    const double relative = residual / options.loss.scale;
    const double own_slope = rho.first + 2 * relative * (relative * rho.second);
    influence += std::pow(rho.first * residual, 2);
    slope += own_slope / m;
    slope_squared += own_slope * own_slope / m;
  }
  if (residuals.size() == rank || !(slope > 0)) return kAbsent;
  const double correction =
      1 + static_cast<double>(rank) / m * (slope_squared / (slope * slope) - 1);
  return influence / (m - static_cast<double>(rank)) * std::pow(correction / slope, 2);
}

// The sets of variables that the null space ties together.
std::vector<std::vector<int>> IndistinguishableSets(const Eigen::MatrixXd& null, const Mask& fixed,
                                                    double noise) {
  const Eigen::MatrixXd ties = (null * null.transpose()).cwiseAbs();
  const double least = std::max(1e-12, noise * noise);
  std::vector<bool> is_placed(ties.rows());
  std::vector<std::vector<int>> groups;
  for (int first = 0; first < ties.rows(); ++first) {
    if (is_placed[first] || ties(first, first) <= least || (fixed.size() > 0 && fixed[first])) {
      continue;
    }
    std::vector<int>& group = groups.emplace_back(1, first);
    is_placed[first] = true;
    for (std::size_t k = 0; k < group.size(); ++k) {
      for (int other = 0; other < ties.rows(); ++other) {
        const double both = std::sqrt(ties(group[k], group[k]) * ties(other, other));
        if (is_placed[other] || ties(other, other) <= least ||
            ties(group[k], other) <= 1e-6 * both) {
          continue;
        }
        is_placed[other] = true;
        group.push_back(other);
      }
    }
    std::ranges::sort(group);
  }
  return groups;
}

}  // namespace

std::optional<Uncertainty> EstimateUncertainty(ResidualEvaluator& evaluator, const Point& point,
                                               const Options& options) {
  Matrix j;
  if (!point.is_defined() || !evaluator.MatrixAt(point, j)) return std::nullopt;
  const Vector& x = point.x;
  const Index n = x.size();
  const Mask fixed = evaluator.box().OnBound(x);
  const auto [units, values, v] = Decompose(j, fixed);
  const double rank_tolerance = std::max(1e-11, 100 * evaluator.matrix_noise());
  const Index rank = (values.array() > rank_tolerance * values[0]).count();

  Uncertainty uncertainty{.residual_sum_of_squares = point.f * point.f,
                          .degrees_of_freedom = j.rows - rank,
                          .indistinguishable = IndistinguishableSets(v.rightCols(n - rank), fixed,
                                                                     100 * rank_tolerance)};
  // The covariance is root root', in the scaled variables.
  const Eigen::MatrixXd root = v.leftCols(rank) * values.head(rank).cwiseInverse().asDiagonal();
  Vector lengths = (units.array() > 0).select(root.rowwise().norm(), kAbsent);
  for (const std::vector<int>& group : uncertainty.indistinguishable) {
    lengths(group).setConstant(kAbsent);
  }

  const bool is_absolute = options.errors == Errors::kAbsolute;
  const Vector errors = (is_absolute ? 1 : std::sqrt(Variance(point.residuals, rank, options))) *
                        lengths.cwiseProduct(units);
  Eigen::MatrixXd correlations =
      (root * root.transpose()).cwiseQuotient(lengths * lengths.transpose());
  correlations.diagonal() = lengths.cwiseQuotient(lengths);
  uncertainty.standard_errors.assign(errors.begin(), errors.end());
  uncertainty.correlations.assign(correlations.reshaped().begin(), correlations.reshaped().end());
  return uncertainty;
}

}  // namespace raphson

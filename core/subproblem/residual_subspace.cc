#include "raphson/core/subproblem/residual_subspace.h"

#include <Eigen/Eigenvalues>
#include <Eigen/SVD>
#include <algorithm>
#include <numeric>
#include <tuple>

#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

// Up to this many variables, the subspace is the whole space.
constexpr Index kWholeSize = 24;
constexpr Index kKrylovSize = 7;
constexpr Index kRandomSize = 5;

Index Capacity(Index n) { return n <= kWholeSize ? n : kKrylovSize + kRandomSize; }

}  // namespace

ResidualSubspace::ResidualSubspace(Linearization& linear, const ActiveSet& active,
                                   const Vector& residual, Vector weights,
                                   const LinearMap& second_order)
    : weights_(std::move(weights)),
      norm_(linear.norm()),
      rank_tolerance_(std::max(50 * kEpsilon, 10 * linear.evaluator().matrix_noise())),
      basis_(weights_.size(), Capacity(weights_.size())) {
  Span(linear, active, residual, second_order);
  if (basis_.size() == 0) return;
  Decompose(linear);
  // The second-order term may come from a difference of Jacobians.
  if (!second_order_.isZero(0)) AddSecondOrder(100 * std::sqrt(linear.evaluator().matrix_noise()));
  TreatFlatDirections(linear);
}

// The Gauss-Newton step, the gradient, and powers of (J'J)^-1, which give the damped steps. For
// Newton's model the powers are of (J'J)^-1 S, whose eigenvalues below -1 are negative curvature.
void ResidualSubspace::Span(Linearization& linear, const ActiveSet& active, const Vector& residual,
                            const LinearMap& second_order) {
  const Index n = weights_.size();
  std::vector<Vector> products;  // S times each vector of the basis.
  const auto append = [&](Vector v) {
    if (!basis_.Append(active.Restrict(std::move(v)))) return false;
    if (second_order) {
      products.emplace_back(
          second_order(basis_.newest().cwiseQuotient(weights_)).cwiseQuotient(weights_));
    }
    return true;
  };
  const auto grow = [&](Index size) {
    while (basis_.size() > 0 && basis_.size() < size) {
      const bool is_curved = second_order && !products.back().isZero(0);
      const Vector seed = is_curved ? products.back().stableNormalized() : basis_.newest();
      if (!append(linear.Factor(active)
                      .SolveNormal(seed.cwiseProduct(weights_))
                      .cwiseProduct(weights_))) {
        break;
      }
    }
  };
  if (n <= kWholeSize) {
    for (Index j = 0; j < n; ++j) append(Vector::Unit(n, j));
  } else {
    append(linear.Factor(active).Solve(residual / norm_).cwiseProduct(weights_));
    append(ApplyTransposed(linear.jacobian(), residual / norm_).cwiseQuotient(weights_));
    grow(kKrylovSize);
    if (second_order || basis_.size() == 0) append(RandomUnitVector(n));
    if (second_order) grow(basis_.size() + kRandomSize - 1);
  }
  second_order_.setZero(basis_.size(), basis_.size());
  for (Index j = 0; j < std::ssize(products); ++j) {
    second_order_.col(j) = basis_.Coordinates(products[j]);
  }
  second_order_ = (second_order_ + second_order_.transpose()).eval() / 2;
  if (!second_order_.allFinite()) second_order_.setZero();
}

void ResidualSubspace::Decompose(const Linearization& linear) {
  const Matrix& j = linear.jacobian();
  const Index k = basis_.size();
  rotation_.setIdentity(k, k);
  Eigen::MatrixXd directions(j.columns, k);
  for (Index c = 0; c < k; ++c) directions.col(c) = Unweighted(Vector::Unit(k, c));
  images_.resize(std::max(j.rows, k), k);
  images_.bottomRows(images_.rows() - j.rows).setZero();
  ApplyToColumns(j, directions, images_.topRows(j.rows));
  images_qr_.emplace(images_);
  const Eigen::MatrixXd r = images_.topRows(k).triangularView<Eigen::Upper>();
  const Eigen::JacobiSVD<Eigen::MatrixXd, Eigen::NoQRPreconditioner> svd(
      r, Eigen::ComputeFullU | Eigen::ComputeFullV);
  rotation_ = svd.matrixV();

  Vector singular = svd.singularValues();
  significance_.resize(k);
  for (Index c = 0; c < k; ++c) {
    const double terms = Norm(Unweighted(Vector::Unit(k, c)).cwiseProduct(linear.column_norms()));
    significance_[c] = singular[c] / (rank_tolerance_ * terms);
    if (!(significance_[c] > 1)) singular[c] = 0;
  }
  curvatures_ = singular.cwiseAbs2();
  slope_map_ = singular.asDiagonal() * svd.matrixU().transpose();
}

void ResidualSubspace::AddSecondOrder(double accuracy) {
  const Eigen::MatrixXd s = rotation_.transpose() * second_order_ * rotation_;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      Eigen::MatrixXd(curvatures_.asDiagonal()) + s);
  const Eigen::MatrixXd& vectors = solver.eigenvectors();
  // Rayleigh quotients keep the digits of small curvatures, which eigenvalues lose.
  const Vector first = vectors.cwiseAbs2().transpose() * curvatures_;
  curvatures_ = first + (vectors.transpose() * s * vectors).diagonal();
  rotation_ *= vectors;
  slope_map_ = vectors.transpose() * slope_map_;
  const Eigen::MatrixXd sizes = rotation_.cwiseAbs();
  const Vector noise =
      accuracy * (sizes.transpose() * second_order_.cwiseAbs() * sizes).diagonal() +
      rank_tolerance_ * first;
  significance_ = (curvatures_.array() != 0).select(curvatures_.array() / noise.array(), 0);
  curvatures_ = (significance_.array().abs() > 1).select(curvatures_, noise.cwiseMax(first));
}

// Following a slope that is only noise would drift along a set of minimizers.
void ResidualSubspace::TreatFlatDirections(const Linearization& linear) {
  const Vector slopes = Slopes(linear.movable() / norm_);
  for (Index c = 0; c < size(); ++c) {
    if (std::abs(significance_[c]) > 1) continue;
    const double terms =
        Norm(Unweighted(Vector::Unit(size(), c)).cwiseProduct(linear.column_norms()));
    if (std::abs(slopes[c]) > rank_tolerance_ * terms) continue;
    slope_map_.row(c).setZero();
  }
  order_.resize(size());
  std::iota(order_.begin(), order_.end(), 0);
  std::ranges::sort(order_, {},
                    [&](Index c) { return std::tuple(significance_[c] > 1, curvatures_[c], c); });
}

RegularizedStep ResidualSubspace::Step(const Vector& residual, double radius) const {
  const auto [y, multiplier] =
      SolveDiagonalTrustRegion(curvatures_, Slopes(residual / norm_), radius / norm_);
  return {.step = norm_ * Unweighted(y), .multiplier = multiplier};
}

Vector ResidualSubspace::DampedStep(const Vector& residual, double multiplier) const {
  const Eigen::ArrayXd slopes = Slopes(residual / norm_);
  return -norm_ *
         Unweighted((slopes != 0).select(slopes / (curvatures_.array() + multiplier).abs(), 0));
}

double ResidualSubspace::SecondOrderTerm(const Vector& step) const {
  const Vector y = basis_.Coordinates(step.cwiseProduct(weights_) / norm_);
  return y.dot(second_order_ * y) / 2;
}

Vector ResidualSubspace::Slopes(const Vector& residual) const {
  if (size() == 0) return {};
  Vector rotated = Vector::Zero(images_.rows());
  rotated.head(residual.size()) = residual;
  // Eigen's own product with Q' treats a vector as a matrix, which takes twice as long.
  for (Index k = 0; k < size(); ++k) {
    const auto reflector = images_.col(k).tail(images_.rows() - k - 1);
    auto below = rotated.tail(reflector.size());
    const double amount = images_qr_->hCoeffs()[k] * (rotated[k] + reflector.dot(below));
    rotated[k] -= amount;
    below -= amount * reflector;
  }
  return slope_map_ * rotated.head(size());
}

Vector ResidualSubspace::Unweighted(const Vector& y) const {
  return basis_.Combine(rotation_ * y).cwiseQuotient(weights_);
}

}  // namespace raphson

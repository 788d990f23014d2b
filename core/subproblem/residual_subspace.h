#pragma once

#include <Eigen/QR>
#include <cstdint>
#include <optional>
#include <vector>

#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/subproblem/diagonal_step.h"

namespace raphson {

// The model of ||F||^2 / 2, restricted to a few directions and diagonal in them, so that steps for
// any radius cost no factorization. With few variables it has every direction.
//
// Gauss and Newton's model comes from the singular values of J, never from J'J. Newton's adds the
// second-order term, which matters where the residual stays large. Radii and multipliers are in the
// given weights; steps come back unweighted.
class ResidualSubspace {
 public:
  enum class Order : std::uint8_t { kGaussNewton, kNewton };

  // It spans the free variables, and suits steps that cancel `residual`.
  // `weights` must outlive the subspace, which is valid until the model moves.
  ResidualSubspace(GaussNewtonModel& model, const Vector& residual, const Vector& weights,
                   Order order);

  ResidualSubspace(const ResidualSubspace&) = delete;
  ResidualSubspace& operator=(const ResidualSubspace&) = delete;

  // The minimizer within the radius.
  RegularizedStep Step(const Vector& residual, double radius) const;

  // The step, damped by the multiplier, that cancels `residual`. Curvature is taken by its size.
  Vector Cancel(const Vector& residual, double multiplier) const;

  // What the second-order term adds to the model's f along a step, in units of ||F||^2.
  double SecondOrderRise(const Vector& step) const;

  // The directions in order of curvature, and that curvature beside what rounding could explain:
  // it is negative below -1, and positive above 1.
  Index size() const { return curvatures_.size(); }
  Vector Direction(Index k) const { return Unweighted(Vector::Unit(size(), order_[k])); }
  double Firmness(Index k) const { return firmness_[order_[k]]; }

  // Whether the curvature is not clearly positive, or is nothing beside the weights.
  bool IsFlat(Index k) const { return Firmness(k) <= 1 || curvatures_[order_[k]] < 1e-16; }

 private:
  void Span(GaussNewtonModel& model, const Vector& residual, const LinearMap& second_order);
  void Decompose(const GaussNewtonModel& model);
  void AddSecondOrder(double accuracy);
  void TreatFlatDirections(const GaussNewtonModel& model);
  Vector Slopes(const Vector& residual) const;
  Vector Unweighted(const Vector& y) const;

  const Vector& weights_;
  double norm_;
  double no_rank_;  // A singular value this small, beside the terms that make it up, is noise.
  Basis basis_;
  Eigen::MatrixXd second_order_;  // In the basis; zero for Gauss and Newton's model.
  Eigen::MatrixXd images_;        // J times the basis, and then its QR factors.
  std::optional<Eigen::HouseholderQR<Eigen::Ref<Eigen::MatrixXd>>> images_qr_;
  Eigen::MatrixXd rotation_;   // From the diagonal coordinates to the basis.
  Eigen::MatrixXd slope_map_;  // From a residual, rotated by Q', to slopes.
  Vector curvatures_;
  Vector firmness_;
  std::vector<Index> order_;
};

}  // namespace raphson

#include "raphson/core/subproblem/linearization.h"

#include <utility>

#include "raphson/core/linalg/general.h"

namespace raphson {

void Linearization::Update(const Point& point, const Matrix& jacobian, Vector row_weights,
                           const Vector& spare_norms, bool was_regular) {
  constexpr double kMinColumnNorm = 1e-290;  // Keeps reciprocals in range.
  factorized_.reset();
  was_regular_ = was_regular;
  row_weights_ = std::move(row_weights);
  jacobian_ = &jacobian;
  if (row_weights_.size() > 0) {
    weighted_jacobian_ = jacobian;
    ForEachEntry(weighted_jacobian_,
                 [&](Index i, Index, double& entry) { entry *= row_weights_[i]; });
    jacobian_ = &weighted_jacobian_;
  }
  residuals_ = ResidualsAt(point);
  norm_ = Norm(residuals_);
  gradient_ = ApplyTransposed(*jacobian_, residuals_ / (norm_ > 0 ? norm_ : 1));
  binding_ = ActiveSet(evaluator_.box().Binding(point.x, gradient_));
  gradient_ = binding_.Restrict(std::move(gradient_));
  raw_column_norms_ = ColumnNorms(*jacobian_);
  column_norms_ = (raw_column_norms_.array() > 0)
                      .select(raw_column_norms_, (spare_norms.array() > 0).select(spare_norms, 1))
                      .cwiseMax(kMinColumnNorm);
  terms_ = ApplyMagnitudes(*jacobian_, point.x);
  const Eigen::ArrayXd row_norms = ApplyMagnitudes(*jacobian_, Vector::Ones(point.x.size()));
  movable_ = (row_norms > 0).select(residuals_, 0);
}

Vector Linearization::ResidualsAt(const Point& point) const {
  return row_weights_.size() > 0 ? point.residuals.cwiseProduct(row_weights_) : point.residuals;
}

double Linearization::SignificantNorm() const {
  return Norm(Vector(Vector::NullaryExpr(residuals_.size(), [&](Index i) {
    return std::abs(residuals_[i]) > NoiseOf(i) ? residuals_[i] : 0;
  })));
}

const JacobianFactor& Linearization::Factor(const ActiveSet& active) {
  if (factorized_ == active) return factor_;
  factorized_.reset();
  factor_.Factorize(*jacobian_, column_norms_, active, was_regular_);
  was_regular_ = factor_.is_exact();
  factorized_ = active;
  return factor_;
}

Prediction Linearization::Predict(const Vector& step) const {
  Prediction prediction{.slope = gradient_.dot(step) / norm_, .change = Apply(*jacobian_, step)};
  const double unit = 1 / norm_;
  for (Index i = 0; i < residuals_.size(); ++i) {
    const double before = unit * residuals_[i];
    const double change = unit * prediction.change[i];
    const double noise = unit * NoiseOf(i);
    if (std::abs(before) > noise || std::abs(before + change) > noise) {
      prediction.reduction -= change * (before + change / 2);
    }
  }
  return prediction;
}

Reduction Linearization::Compare(const Prediction& prediction, const Point& trial) const {
  if (!trial.is_defined()) return {.predicted = prediction.reduction};
  Reduction reduction{.predicted = prediction.reduction, .actual = 0};
  const double unit = 1 / norm_;
  const bool is_weighted = row_weights_.size() > 0;
  for (Index i = 0; i < residuals_.size(); ++i) {
    const double before = unit * residuals_[i];
    const double after = unit * (trial.residuals[i] * (is_weighted ? row_weights_[i] : 1));
    const double noise = unit * NoiseOf(i);
    if (std::abs(before) <= noise && std::abs(after) <= noise) continue;
    reduction.actual += (before - after) * (before + after) / 2;
    if (prediction.change[i] != 0 || before != after) reduction.noise += noise * std::abs(before);
  }
  if (std::isnan(reduction.actual)) reduction.actual = -kInfinity;
  return reduction;
}

}  // namespace raphson

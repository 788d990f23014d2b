#include "raphson/core/models/matrix_free_model.h"

#include <algorithm>

#include "raphson/core/models/tolerances.h"

namespace raphson {

Point MatrixFreeModel::EvaluateStart(const Vector& x) {
  Point point = evaluator().At(x);
  const bool has_products =
      point.is_defined() && objective().Product(point, RandomUnitVector(x.size())).allFinite();
  return has_products ? point : Point();
}

void MatrixFreeModel::Update() {
  ObjectiveModel::Update();
  newton_step_.reset();
}

Vector MatrixFreeModel::Product(const Vector& v) const {
  Vector product = objective().Product(point(), v);
  if (product.allFinite()) return product;
  throw Interruption(Status::kEvaluationFailed,
                     "a Hessian-vector product is undefined at a point that was accepted");
}

// Random factors on the entries of v keep the terms from cancelling.
Vector MatrixFreeModel::ProductTerms(const Vector& v) const {
  return Product(std::sqrt(v.size()) * RandomUnitVector(v.size()).cwiseProduct(v)).cwiseAbs();
}

LinearMap MatrixFreeModel::ReducedHessian(const ActiveSet& active) const {
  return [this, &active](const Vector& v) { return active.Restrict(Product(active.Restrict(v))); };
}

// f is taken to be a sum of n terms.
double MatrixFreeModel::ValueNoise() const {
  return static_cast<double>(point().x.size()) * evaluator().Rounding(point().f);
}

double MatrixFreeModel::NegligibleReduction(const Vector& move) const {
  return Norm(gradient()) * Norm(move);
}

// No bound comes without products. Newton's step is not worth them while the moves are long.
double MatrixFreeModel::BackwardError(Sizes sizes) const {
  const bool has_settled = relative_move() <= kAcceptableTolerance || gradient().isZero(0);
  return sizes == Sizes::kFloored || has_settled ? 0 : kInfinity;
}

// A step beyond the radius would fail every test, so conjugate gradients may stop there.
const CgStep& MatrixFreeModel::NewtonStep() {
  if (!newton_step_) {
    newton_step_ =
        TruncatedCg(ReducedHessian(active_set()), gradient(), 1e-2 * Norm(scale().Typical()), 1e-4);
  }
  return *newton_step_;
}

double MatrixFreeModel::RelativeStep(Sizes /*sizes*/) {
  return NewtonStep().has_converged ? LargestRatio(NewtonStep().step, scale().Typical()) : kAbsent;
}

bool MatrixFreeModel::IsReductionBelowNoise() {
  return -gradient().dot(NewtonStep().step) <= evaluator().Rounding(point().f);
}

// Lanczos sees the least curvature from above, so it proves it positive only if it runs out of
// directions. Even then the curvature may be one that has faded, so the direction stays in doubt.
Inspection MatrixFreeModel::Inspect(const ActiveSet& active) {
  constexpr Index kSteps = 20;
  constexpr int kRestarts = 3;
  const Index n = point().x.size();
  const LinearMap hessian = ReducedHessian(active);
  const double noise = std::max(1e-10, 10 * evaluator().matrix_noise());
  Inspection::Direction leftmost{.vector = active.Restrict(RandomUnitVector(n))};
  Curvature curvature = Curvature::kUnknown;
  for (int count = 0; count < kRestarts && curvature == Curvature::kUnknown; ++count) {
    Basis basis(n, kSteps);
    if (!basis.Append(leftmost.vector)) return {.curvature = Curvature::kPositiveDefinite};
    basis.Grow(hessian, kSteps);
    const RitzPairs pairs = basis.Ritz(hessian);
    leftmost = {.vector = basis.Combine(pairs.coordinates.col(0)), .curvature = pairs.values[0]};
    if (leftmost.curvature <= noise * pairs.values.cwiseAbs().maxCoeff()) {
      curvature = Curvature::kSingular;
    } else if (count == 0 && basis.size() < kSteps) {
      curvature = Curvature::kPositiveDefinite;
    }
  }
  return {.curvature = curvature, .doubtful = {std::move(leftmost)}};
}

}  // namespace raphson

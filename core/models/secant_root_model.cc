#include "raphson/core/models/secant_root_model.h"

#include <fmt/format.h>

#include <algorithm>

#include "raphson/core/linalg/general.h"
#include "raphson/core/models/tolerances.h"
#include "raphson/core/resources/memory.h"

namespace raphson {

SecantRootModel::SecantRootModel(ResidualEvaluator& evaluator, bool may_measure)
    : Model(evaluator),
      residuals_(evaluator),
      may_measure_(may_measure),
      secant_(evaluator.start().size()),
      jacobian_(evaluator),
      no_gradient_(Vector::Zero(1)) {
  const Index n = evaluator.start().size();
  const auto pairs = static_cast<double>(3 * Multisecant::Capacity(n) * n) * sizeof(double);
  RequireMemory(fmt::format("a secant model with n = {}", n), SparseResidualBytes(n, n) + pairs,
                evaluator.budget().memory());
}

Vector SecantRootModel::Product(const Vector& v) const {
  return residuals_.Product(point(), v, scale().Typical(), std::sqrt(evaluator().noise()));
}

bool SecantRootModel::HasRoughProducts() const {
  const Vector sizes = scale().Typical();
  const Vector move = RandomUnitVector(sizes.size()).cwiseProduct(sizes);
  const Vector near = Product(move);
  const Vector far = residuals_.Product(point(), move, sizes, 10 * std::sqrt(evaluator().noise()));
  return Norm(near - far) >= 0.1 * Norm(far);
}

void SecantRootModel::TryMultipleOfIdentity() {
  constexpr double kLeastCosine = 0.2;
  const Vector step = point().residuals.stableNormalized();
  const Vector change = Product(step);
  const double cosine = step.dot(change) / Norm(change);
  if (!(std::abs(cosine) > kLeastCosine)) return;
  state_.inverse_multiple = cosine / Norm(change);
  secant_.Add(step, change);
}

bool SecantRootModel::has_jacobian_here() const {
  return has_jacobian() && state_.measured_at == point().x;
}

bool SecantRootModel::MeasureJacobian() {
  if (has_jacobian_here()) return true;
  if (!may_measure_ || !evaluator().CanAffordMatrix()) return false;
  ForgetMeasurements();
  if (!jacobian_.Follow(*this, false)) return false;
  state_.measured_at = point().x;
  state_.inverse_multiple = 0;
  return true;
}

bool SecantRootModel::Refine() {
  if (!has_jacobian_here()) return MeasureJacobian();
  return jacobian_.Refine();
}

void SecantRootModel::ForgetMeasurements() {
  state_.measured_at = state_.terms_at = Vector();
  secant_.Clear();
  jacobian_.ForgetMeasurements();
}

bool SecantRootModel::has_step() {
  if (!has_jacobian()) return state_.inverse_multiple != 0;
  Linearization& linear = jacobian_.Equilibrated();
  return linear.Factor(linear.binding()).is_exact();
}

Vector SecantRootModel::ApplyInverse(const Vector& residuals) {
  if (!has_jacobian()) return state_.inverse_multiple * residuals;
  Linearization& linear = jacobian_.Equilibrated();
  return linear.binding().Restrict(
      linear.Factor(linear.binding()).Solve(residuals.cwiseProduct(linear.row_weights())));
}

Vector SecantRootModel::Weights() {
  if (!has_jacobian()) return Vector::Ones(point().x.size());
  return jacobian_.EquilibratedSizes().cwiseInverse();
}

Vector SecantRootModel::Step() {
  return secant_.Step([this](const Vector& v) { return ApplyInverse(v); }, Weights(),
                      point().residuals);
}

double SecantRootModel::Length(const Vector& step) { return Norm(step.cwiseProduct(Weights())); }

double SecantRootModel::Distance(const Point& point) {
  return Length(ApplyInverse(point.residuals));
}

void SecantRootModel::Learn(const Point& trial) {
  secant_.Add(trial.x - point().x, trial.residuals - point().residuals);
}

bool SecantRootModel::EvaluateDerivatives(const Point& point) {
  Learn(point);
  return true;
}

// For any move v within the sizes, |J v| is at most |J| sizes. An equation counts only if its
// change is in proportion over two lengths of move, which a wall, a pole or a multiple root would
// not be.
Vector SecantRootModel::MeasureTerms(const Vector& sizes) const {
  const Index n = sizes.size();
  const Index count = n <= 300 ? 2 : 4;  // The more equations, the likelier that one cancels.
  const double share = std::sqrt(evaluator().noise());
  const Vector random = RandomUnitVector(count * n);
  const Vector units = (sizes.array() > 0).select(sizes, 1);
  Vector terms = Vector::Zero(n);
  for (Index k = 0; k < count; ++k) {
    const Vector move =
        random.segment(k * n, n).cwiseProduct(sizes) / random.lpNorm<Eigen::Infinity>();
    const Eigen::ArrayXd near = residuals_.Product(point(), move, units, share);
    const Eigen::ArrayXd far = residuals_.Product(point(), move, units, 10 * share);
    terms = ((near - far).abs() <= 0.1 * near.abs()).select(near.abs().max(terms.array()), terms);
  }
  return terms;
}

double SecantRootModel::RelativeResidual(Sizes sizes) {
  const Vector& x = point().x;
  const double near = std::sqrt(evaluator().noise());
  if (!(point().f <= std::max(1e-12, 100 * evaluator().noise()) * Terms())) return kAbsent;
  if (sizes == Sizes::kFloored)
    return LargestRatio(point().residuals, MeasureTerms(scale().ForProbes()));
  if (state_.terms_at.size() == 0 || state_.terms.size() == 0 ||
      !(LargestRatio(x - state_.terms_at, scale().ForProbes()) <= 1e3 * near)) {
    state_.terms = MeasureTerms(scale().magnitudes());
    state_.terms_at = x;
  }
  // Terms shrink with the variables, at worst as the one that has shrunk the most.
  const double shrinkage = std::max(1.0, LargestRatio(state_.terms_at, scale().magnitudes()));
  return LargestRatio(point().residuals, state_.terms) * shrinkage;
}

// A variable whose root is zero holds only noise, and needs a floor. A Jacobian tells better
// whether it does, so the floor serves only where that is dear.
double SecantRootModel::ResidualAtNoiseLevel(bool is_last_resort) {
  constexpr double kDear = 50;
  const bool is_dear = !may_measure_ || evaluator().MatrixPrice() > kDear;
  const double rounding = is_dear && is_last_resort ? 1e3 * kStrictTolerance : kStrictTolerance;
  const double tolerance =
      std::max(rounding, (is_dear && is_last_resort ? 100 : 10) * evaluator().noise());
  double error = RelativeResidual(Sizes::kStrict);
  if (error > tolerance && is_dear && scale().ForProbes() != scale().magnitudes()) {
    error = RelativeResidual(Sizes::kFloored);
  }
  return error <= tolerance ? error : kAbsent;
}

double SecantRootModel::Terms() const {
  if (has_jacobian()) return Norm(ApplyMagnitudes(jacobian_.jacobian(), scale().ForProbes()));
  double gain = 0;
  for (const SecantPair& pair : secant_.pairs())
    gain = std::max(gain, Norm(pair.change) / Norm(pair.step));
  return gain * Norm(scale().ForProbes());
}

double SecantRootModel::BackwardError(Sizes /*sizes*/) const {
  if (!has_jacobian()) return kInfinity;
  return LargestRatio(point().residuals, ApplyMagnitudes(jacobian_.jacobian(), point().x));
}

Summary SecantRootModel::Summarize(const Point& point) const {
  const bool has_gradient = &point == &this->point() && has_jacobian_here();
  return jacobian_.Summarize(has_gradient ? jacobian_.point() : point);
}

void SecantRootModel::ReportDerivatives(Result& result) const {
  if (has_jacobian()) jacobian_.ReportDerivatives(result);
}

// A Jacobian is too large to store, so a resumed solve measures it again where it was.
void SecantRootModel::SerializeOwnState(Archive& archive) {
  archive.Transfer(state_, Note{"multisecant.measured_at", state_.measured_at},
                   Note{"multisecant.inverse_multiple", state_.inverse_multiple},
                   Note{"multisecant.terms", state_.terms},
                   Note{"multisecant.terms_at", state_.terms_at});
  secant_.Serialize(archive);
  if (archive.is_reading() && has_jacobian()) {
    if (!may_measure_ || !evaluator().CanAffordMatrix() || !jacobian_.Start(state_.measured_at)) {
      ForgetMeasurements();
    } else if (has_jacobian_here()) {
      jacobian_.Follow(*this, true);
    }
  }
  if (jacobian_.point().is_defined()) jacobian_.SerializeOwnState(archive);
}

}  // namespace raphson

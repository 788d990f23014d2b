#include "raphson/core/models/constrained_model.h"

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/general.h"
#include "raphson/core/problem/lagrangian.h"
#include "raphson/core/problem/start.h"

namespace raphson {
namespace {

constexpr std::size_t kMostRecent = 8;

}  // namespace

ConstrainedModel::ConstrainedModel(ConstrainedEvaluator& evaluator,
                                   LagrangianHessian::Source source, const Vector& x0)
    : evaluator_(evaluator),
      start_(evaluator.box().Project(x0)),
      typical_(TypicalSizes(start_, evaluator.lower().head(x0.size()),
                            evaluator.upper().head(x0.size()))),
      hessian_(evaluator, source, start_),
      kkt_(evaluator.budget()) {}

Vector ConstrainedModel::Inside(double share) const {
  const Index n = start_.size();
  return PushInside(start_, evaluator_.lower().head(n), evaluator_.upper().head(n),
                    VariableUnits(start_, typical_), share);
}

Units ConstrainedModel::SuitableUnits() const {
  const Index m = evaluator_.m();
  return UnitsAt(point_, typical_, evaluator_.lower().tail(m), evaluator_.upper().tail(m));
}

bool ConstrainedModel::Start(const Vector& x) {
  Point point = evaluator_.At(x);
  if (!evaluator_.Complete(point)) return false;
  point_ = std::move(point);
  typical_ = RaiseTypicalSizes(point_, typical_);
  units_ = SuitableUnits();
  state_ = {.least_units = units_.v.tail(evaluator_.m()).cwiseMin(1),
            .extent = Vector::Zero(x.size())};
  Update();
  return true;
}

// The push inside the bounds may have left the domain, or the start may lie on a cusp.
bool ConstrainedModel::StartNear(const Vector& x) {
  for (const double share : {1e-4, 1e-7}) {
    if (Inside(share) != x && Start(Inside(share))) return true;
  }
  if (!evaluator_.ValuesAt(x).is_defined()) return false;
  const Vector offset = OffsetFromStart(x, typical_);
  return Start(x + box().Turn(x, offset) / 2) || Start(x + box().Turn(x, -offset) / 2);
}

// By the trapezoidal rule, which is nearly exact over a short move.
void ConstrainedModel::CompareWithValues(const Point& next) {
  constexpr double kAgreement = 1e-3;
  constexpr double kDisagreement = 0.03;
  constexpr double kShort = 0.01;
  const Vector move = next.x - point_.x;
  const double length = LargestRatio(move, Sizes());
  if (length < std::max(1e-7, 1e4 * evaluator_.supply().noise)) return;
  const Matrix& before = *point_.constraints.jacobian;
  const Matrix& after = *next.constraints.jacobian;
  Eigen::ArrayXd defects(1 + evaluator_.m());
  Eigen::ArrayXd terms(defects.size());
  Eigen::ArrayXd rounding(defects.size());
  defects << point_.f - next.f - ReductionFromSlopes(point_, next),
      next.constraints.c - point_.constraints.c - (Apply(before, move) + Apply(after, move)) / 2;
  terms << (point_.g.cwiseAbs() + next.g.cwiseAbs()).dot(move.cwiseAbs()) / 2,
      (ApplyMagnitudes(before, move) + ApplyMagnitudes(after, move)) / 2;
  rounding << evaluator_.Rounding(next.f),
      10 * evaluator_.constraint_noise() * next.constraints.c.cwiseAbs();
  defects = defects.abs();
  if (defects[0] <= kAgreement * terms[0] && (defects <= kAgreement * terms + rounding).all()) {
    state_.has_confirmed_derivatives = true;
  }
  if (length > kShort) return;
  const bool disagrees = (defects > kDisagreement * terms + rounding).any();
  state_.disagreements = disagrees ? state_.disagreements + 1 : 0;
}

bool ConstrainedModel::MoveTo(Point point) {
  CompareWithValues(point);
  const Vector& y = point.has_multipliers() ? point.constraints.y : point_.constraints.y;
  hessian_.Learn(point_, point, y.size() > 0 ? y : Vector::Zero(evaluator_.m()).eval(), Sizes());
  state_.last_move = point.x - point_.x;
  if (is_secant() && point.has_multipliers()) {
    state_.recent.push_back(
        {state_.last_move, WeightedGradient(point, y) - WeightedGradient(point_, y)});
    if (state_.recent.size() > kMostRecent) state_.recent.pop_front();
  } else {
    state_.recent.clear();
  }
  state_.former_f = point_.f;
  point_ = std::move(point);
  Update();
  return true;
}

// No constraint can hold more closely than the rounding of its terms.
void ConstrainedModel::Update() {
  constexpr double kTolerance = 1e-7;
  step_.reset();
  state_.extent = state_.extent.cwiseMax(point_.x.cwiseAbs());
  const ConstraintValues& constraints = point_.constraints;
  if (const std::optional<double> given = evaluator_.options().constraint_tolerance) {
    evaluator_.SetTolerances(Vector::Constant(evaluator_.m(), *given));
  } else {
    const Vector terms =
        constraints.c.cwiseAbs() + ApplyMagnitudes(*constraints.jacobian, point_.x);
    evaluator_.SetTolerances(
        (kTolerance * state_.least_units).cwiseMax(4 * evaluator_.constraint_noise() * terms));
  }
  evaluator_.Remember(point_);
}

Vector ConstrainedModel::Widening() const {
  const double given = evaluator_.options().constraint_tolerance.value_or(kInfinity);
  return (1e-8 * state_.least_units).cwiseMin(given / 10);
}

Vector ConstrainedModel::Sizes(double share) const {
  return point_.x.cwiseAbs().cwiseMax(share * typical_);
}

bool ConstrainedModel::AdaptUnits() {
  if (!raphson::AdaptUnits(SuitableUnits(), state_.least_units,
                           point_.g.isZero(0) ? 0 : state_.f_terms, evaluator_.n(), units_)) {
    return false;
  }
  step_.reset();
  return true;
}

// A change in y matters beside the slope of f, or beside y itself.
double ConstrainedModel::Staleness() const {
  if (hessian_.x().size() == 0) return kInfinity;
  const Index own = evaluator_.nonlinear_count();
  const auto of_c = units_.v.segment(evaluator_.n(), own);
  const Vector y = certified().constraints.y.head(own).cwiseProduct(of_c);
  const double change = MaxNorm(y - hessian_.y().head(own).cwiseProduct(of_c));
  const double slope =
      std::max(MaxNorm(point_.g.cwiseProduct(units_.v.head(evaluator_.n()))), state_.f_terms);
  return std::max(LargestRatio(point_.x - hessian_.x(), Sizes(0.1)),
                  change > 0 ? change / std::max(MaxNorm(y), 0.01 * std::min(slope, units_.f)) : 0);
}

const LowRankSum& ConstrainedModel::Hessian(const Vector& y) {
  step_.reset();
  const LowRankSum& hessian = hessian_.At(point_, y, Sizes());
  const Vector of_x = units_.v.head(evaluator_.n());
  state_.f_terms =
      MaxNorm((point_.g.cwiseAbs() + hessian.TimesMagnitudes(of_x)).cwiseProduct(of_x));
  return hessian;
}

const LowRankSum& ConstrainedModel::RecentHessian(double tolerable) {
  if (!is_secant() && Staleness() > tolerable) return Hessian(Vector(certified().constraints.y));
  return hessian_.Latest(point_, point_.constraints.y, Sizes());
}

ActiveSetSystem ConstrainedModel::System() {
  return {evaluator_, point_, units_, Sizes(), RecentHessian(kInfinity), kkt_};
}

// Where the active set is in doubt, the point's own multipliers may be the better ones.
const ActiveSetStep& ConstrainedModel::NewtonStep() {
  if (step_) return *step_;
  ActiveSetStep step = System().NewtonStep();
  certified_ = point_;
  certified_.constraints.y = step.y;
  certified_.constraints.z = step.z;
  if (!step.dx.allFinite() || (!step.is_consistent && Error(point_) < Error(certified_))) {
    certified_ = point_;
  }
  return step_.emplace(std::move(step));
}

bool ConstrainedModel::TakeDerivativesAgain(bool forgets) {
  if (Point point = point_; evaluator_.Complete(point)) point_ = std::move(point);
  if (forgets) hessian_.Forget();
  state_.recent.clear();
  state_.disagreements = 0;
  Update();
  return true;
}

bool ConstrainedModel::SharpenDifferences() {
  ConstrainedDifferences& differences = evaluator_.differences();
  return differences.Sharpen(point_) && TakeDerivativesAgain(differences.Confirm(point_));
}

bool ConstrainedModel::ConfirmDifferences() {
  return evaluator_.differences().Confirm(point_) && TakeDerivativesAgain(false);
}

bool ConstrainedModel::MendDifferences() {
  return SharpenDifferences() ||
         (evaluator_.differences().Calibrate(point_) && TakeDerivativesAgain(true));
}

bool ConstrainedModel::ReplaceJacobian() {
  return evaluator_.ReplaceJacobian() && TakeDerivativesAgain(true);
}

void ConstrainedModel::Serialize(Archive& archive) {
  ConstraintValues& constraints = point_.constraints;
  State& s = state_;
  s.f_unit = units_.f;
  s.units = units_.v;
  s.typical = typical_;
  s.has_multipliers = point_.has_multipliers();
  s.y = s.has_multipliers ? constraints.y : Vector::Zero(evaluator_.m());
  s.z = s.has_multipliers ? constraints.z : Vector::Zero(evaluator_.n());
  s.is_least_violation = constraints.is_least_violation;
  archive.Transfer(
      s, Note{"units.f", s.f_unit}, Note{"units.v", s.units}, Note{"units.typical", s.typical},
      Note{"units.least", s.least_units}, Note{"units.f_terms", s.f_terms},
      Note{"model.extent", s.extent}, Note{"model.last_move", s.last_move},
      Note{"model.former_f", s.former_f}, Note{"model.recent", s.recent},
      Note{"constrained.is_confirmed", s.has_confirmed_derivatives},
      Note{"constrained.disagreements", s.disagreements},
      Note{"constrained.has_multipliers", s.has_multipliers}, Note{"constrained.y", s.y},
      Note{"constrained.z", s.z}, Note{"constrained.is_least_violation", s.is_least_violation});
  hessian_.Serialize(archive);
  if (!archive.is_reading()) return;
  if (std::isnormal(s.f_unit) && s.f_unit > 0 && s.units.minCoeff() > 0) {
    units_ = {s.f_unit, s.units};
  }
  if (s.typical.minCoeff() > 0) typical_ = s.typical;
  if (s.has_multipliers) {
    constraints.y = s.y;
    constraints.z = s.z;
  }
  constraints.is_least_violation = s.is_least_violation;
  Update();
}

}  // namespace raphson

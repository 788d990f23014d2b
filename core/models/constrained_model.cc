#include "raphson/core/models/constrained_model.h"

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

std::vector<double> Negated(const Vector& v) {
  const Vector negated = 0.0 - v.array();  // Unlike -v, it leaves no negative zero.
  return {negated.begin(), negated.end()};
}

bool HasMultipliers(const Point& point) { return point.constraints.z.size() > 0; }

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
  const Vector offset =
      1e-3 * std::sqrt(x.size()) *
      RandomUnitVector(x.size()).cwiseAbs().cwiseProduct(x.cwiseAbs().cwiseMax(typical_));
  return Start(x + box().Turn(x, offset) / 2) || Start(x + box().Turn(x, -offset) / 2);
}

// By the trapezoidal rule, which must account for the change in each function.
bool ConstrainedModel::ConfirmsDerivatives(const Point& next) const {
  constexpr double kAgreement = 1e-3;
  constexpr double kShortest = 1e-7;
  const Vector move = next.x - point_.x;
  if (LargestRatio(move, Sizes()) < std::max(kShortest, 1e4 * evaluator_.supply().noise))
    return false;
  const double rounding = 10 * evaluator_.constraint_noise();
  const Matrix& before = *point_.constraints.jacobian;
  const Matrix& after = *next.constraints.jacobian;
  const Vector defects =
      next.constraints.c - point_.constraints.c - (Apply(before, move) + Apply(after, move)) / 2;
  const Vector allowed =
      kAgreement * (ApplyMagnitudes(before, move) + ApplyMagnitudes(after, move)) / 2 +
      rounding * next.constraints.c.cwiseAbs();
  const double terms = (point_.g.cwiseAbs() + next.g.cwiseAbs()).dot(move.cwiseAbs()) / 2;
  return (defects.array().abs() <= allowed.array()).all() &&
         std::abs(point_.f - next.f - ReductionFromSlopes(point_, next)) <= kAgreement * terms;
}

bool ConstrainedModel::MoveTo(Point point) {
  state_.has_confirmed_derivatives = state_.has_confirmed_derivatives || ConfirmsDerivatives(point);
  const Vector& y = HasMultipliers(point) ? point.constraints.y : point_.constraints.y;
  hessian_.Learn(point_, point, y.size() > 0 ? y : Vector::Zero(evaluator_.m()).eval(), Sizes(1));
  state_.last_move = point.x - point_.x;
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

bool ConstrainedModel::AdaptUnits(const LowRankSum& hessian) {
  const Vector of_x = units_.v.head(evaluator_.n());
  const double curvature = MaxNorm(hessian.TimesMagnitudes(of_x).cwiseProduct(of_x)) / units_.f;
  if (!raphson::AdaptUnits(SuitableUnits(), state_.least_units, curvature, evaluator_.n(),
                           units_)) {
    return false;
  }
  step_.reset();
  return true;
}

// z, followed by y. One that presses on a limit which does not exist is 0.
Vector ConstrainedModel::RightSigned(const Point& point) const {
  Vector all(evaluator_.lower().size());
  all << point.constraints.z, point.constraints.y;
  const Index n = evaluator_.n();
  const Eigen::ArrayXd lower = evaluator_.lower();
  const Eigen::ArrayXd upper = evaluator_.upper();
  all = ((all.array() < 0).select(lower, upper).isInf()).select(0, all);
  if (!(lower.head(n) == upper.head(n)).any()) return all;
  const Vector slope =
      point.g + ApplyTransposed(*point.constraints.jacobian, all.tail(evaluator_.m()));
  all.head(n) = (lower.head(n) == upper.head(n)).select(-slope, all.head(n));
  return all;
}

// To the limit that each multiplier presses on.
Vector ConstrainedModel::Distances(const Point& point, const Vector& multipliers) const {
  Vector values(multipliers.size());
  values << point.x, point.constraints.c;
  const Vector limits = (multipliers.array() < 0).select(evaluator_.lower(), evaluator_.upper());
  return (multipliers.array() != 0).select((limits - values).cwiseAbs(), 0);
}

Vector ConstrainedModel::LagrangianGradient(const Point& point) const {
  if (!HasMultipliers(point)) return point.g;
  const Vector multipliers = RightSigned(point);
  return point.g + multipliers.head(evaluator_.n()) +
         ApplyTransposed(*point.constraints.jacobian, multipliers.tail(evaluator_.m()));
}

double ConstrainedModel::ComplementarityGap(const Point& point) const {
  const Vector multipliers = RightSigned(point);
  return multipliers.cwiseAbs().dot(Distances(point, multipliers));
}

double ConstrainedModel::Error(const Point& point) const {
  if (!HasMultipliers(point)) return kInfinity;
  const Vector multipliers = RightSigned(point);
  const auto of_x = units_.v.head(evaluator_.n());
  const double slope = std::max(units_.f, MaxNorm(point.g.cwiseProduct(of_x)) / 100);
  const double error = std::max(
      {MaxNorm(LagrangianGradient(point).cwiseProduct(of_x)) / slope,
       MaxNorm(evaluator_.Excess(point.constraints.c).cwiseQuotient(units_.v.tail(evaluator_.m()))),
       MaxNorm(multipliers.cwiseProduct(Distances(point, multipliers))) / slope});
  return std::isnan(error) ? kInfinity : error;
}

double ConstrainedModel::Staleness() const {
  if (hessian_.x().size() == 0) return kInfinity;
  const Index own = evaluator_.nonlinear_count();
  const auto of_c = units_.v.segment(evaluator_.n(), own);
  const Vector y = point_.constraints.y.head(own).cwiseProduct(of_c);
  const double change = MaxNorm(y - hessian_.y().head(own).cwiseProduct(of_c));
  return std::max(LargestRatio(point_.x - hessian_.x(), Sizes(0.1)),
                  change / std::max(MaxNorm(y), 0.01 * units_.f));
}

const LowRankSum& ConstrainedModel::Hessian(const Vector& y) {
  step_.reset();
  return hessian_.At(point_, y, Sizes(1));
}

const LowRankSum& ConstrainedModel::RecentHessian(double tolerable) {
  const bool is_secant = hessian_.source() == LagrangianHessian::Source::kSecant;
  if (!is_secant && Staleness() > tolerable) return Hessian(point_.constraints.y);
  return hessian_.Latest(point_, point_.constraints.y, Sizes(1));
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
  Update();
  return true;
}

bool ConstrainedModel::Sharpen() {
  return evaluator_.differences().Sharpen(point_) && TakeDerivativesAgain(false);
}

bool ConstrainedModel::Calibrate() {
  return evaluator_.differences().Calibrate(point_) && TakeDerivativesAgain(true);
}

bool ConstrainedModel::ConfirmDifferences() {
  return evaluator_.differences().Confirm(point_) && TakeDerivativesAgain(false);
}

// A point that merely uses more of the tolerance is no better.
const Point& ConstrainedModel::best() const {
  const Point& lowest = evaluator_.best();
  if (!lowest.is_defined() || !point_.is_defined()) return lowest.is_defined() ? lowest : point_;
  if (!evaluator_.IsFeasible(point_)) return lowest;
  const Vector& y = point_.constraints.y;
  const double margin =
      y.size() > 0 ? y.cwiseAbs().dot(evaluator_.Excess(lowest.constraints.c).cwiseAbs()) : 0;
  return lowest.f + RoundingOf(lowest.f) + 2 * margin < point_.f ? lowest : point_;
}

Summary ConstrainedModel::Summarize(const Point& point) const {
  return {.f = point.f,
          .gradient_norm = &point == &point_ ? Norm(LagrangianGradient(certified())) : kAbsent,
          .constraint_violation = MaxNorm(evaluator_.Excess(point.constraints.c))};
}

// Users get shadow prices, which have the other sign.
void ConstrainedModel::Describe(const Point& answer, Result& result) const {
  if (!answer.is_defined()) return;
  result.constraint_values.assign(answer.constraints.c.begin(), answer.constraints.c.end());
  if (&answer != &point_ || !HasMultipliers(point_)) return;
  const Vector multipliers = RightSigned(certified());
  result.bound_multipliers = Negated(multipliers.head(evaluator_.n()));
  result.multipliers = Negated(multipliers.tail(evaluator_.m()));
}

void ConstrainedModel::ReportDerivatives(Result& result) const {
  if (!point_.is_defined() || AsVector(result.x) != point_.x) return;
  result.gradient.assign(point_.g.begin(), point_.g.end());
  result.jacobian = *point_.constraints.jacobian;
}

void ConstrainedModel::Serialize(Archive& archive) {
  ConstraintValues& constraints = point_.constraints;
  State& s = state_;
  s.f_unit = units_.f;
  s.units = units_.v;
  s.has_multipliers = HasMultipliers(point_);
  s.y = s.has_multipliers ? constraints.y : Vector::Zero(evaluator_.m());
  s.z = s.has_multipliers ? constraints.z : Vector::Zero(evaluator_.n());
  s.is_least_violation = constraints.is_least_violation;
  archive.Transfer(s, Note{"units.f", s.f_unit}, Note{"units.v", s.units},
                   Note{"units.least", s.least_units}, Note{"model.extent", s.extent},
                   Note{"model.last_move", s.last_move}, Note{"model.former_f", s.former_f},
                   Note{"constrained.is_confirmed", s.has_confirmed_derivatives},
                   Note{"constrained.has_multipliers", s.has_multipliers},
                   Note{"constrained.y", s.y}, Note{"constrained.z", s.z},
                   Note{"constrained.is_least_violation", s.is_least_violation});
  hessian_.Serialize(archive);
  if (!archive.is_reading()) return;
  if (std::isnormal(s.f_unit) && s.f_unit > 0 && s.units.minCoeff() > 0) {
    units_ = {s.f_unit, s.units};
  }
  if (s.has_multipliers) {
    constraints.y = s.y;
    constraints.z = s.z;
  }
  constraints.is_least_violation = s.is_least_violation;
  Update();
}

}  // namespace raphson

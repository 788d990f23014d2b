#include "raphson/core/derivatives/differences.h"

#include <utility>
#include <vector>

#include "raphson/core/derivatives/relative_steps.h"
#include "raphson/core/derivatives/second_differences.h"
#include "raphson/core/linalg/general.h"

namespace raphson {

void Differences::SetPattern(std::shared_ptr<const SparsityPattern> pattern, ColumnGroups groups) {
  ForgetStencils();
  function_.pattern = std::move(pattern);
  function_.groups = std::move(groups);
}

void Differences::ForgetStencils() {
  forward_.reset();
  central_.reset();
}

Stencil::Settings Differences::CentralSettings() const {
  return {
      .share = std::cbrt(steps_.noise()), .noise = steps_.noise(), .magnitude = steps_.magnitude()};
}

// A slope or a curvature may well vanish, so only residuals are worth a longer step if it does.
const Stencil& Differences::Forward(const Vector& x, const Vector& values) {
  if (forward_ && forward_->x() == x) return *forward_;
  Stencil::Settings settings = CentralSettings();
  settings.share = std::sqrt(steps_.noise());
  settings.is_forward = true;
  settings.visible_order = kind_ == Kind::kResiduals || kind_ == Kind::kEquations ? 1 : 0;
  forward_.emplace(function_, function_.groups, x, values, steps_.At(x), settings);
  if (kind_ == Kind::kObjective && RaiseTinySizes(*forward_, settings)) {
    forward_.emplace(function_, function_.groups, x, values, steps_.At(x), settings);
  }
  return *forward_;
}

// A tiny start may be a zero with rounding in it. It is taken for one if its own step has no
// effect, and that of a zero has a slight one.
bool Differences::RaiseTinySizes(const Stencil& stencil, const Stencil::Settings& settings) {
  constexpr double kTiny = 1e-6;
  constexpr double kSizeOfZero = 0.1;
  const Vector& x = stencil.x();
  const ColumnGroups lost = SelectColumns(function_.groups, [&](int j) {
    return stencil.sizes()[j] < kTiny && std::abs(x[j]) == steps_.typical()[j] &&
           !stencil.ShowsColumn(j, 1);
  });
  if (lost.empty()) return false;
  const Stencil longer(function_, lost, x, stencil.values(),
                       Vector::Constant(x.size(), kSizeOfZero), settings);
  bool has_raised = false;
  for (const std::vector<int>& group : lost) {
    for (const int j : group) {
      if (!(Norm(longer.rise(0, j)) <= 100 * settings.share * Norm(stencil.values()))) continue;
      steps_.Set(j, x[j], kSizeOfZero);
      has_raised = true;
    }
  }
  return has_raised;
}

// A variable whose step had to shrink to fit the domain, and which shows curvature even so, is that
// small in earnest. It is measured against its own size from then on.
const Stencil& Differences::Central(const Vector& x, const Vector& values) {
  if (central_ && central_->x() == x) return *central_;
  const Vector planned = steps_.At(x);
  const Stencil& stencil =
      central_.emplace(function_, function_.groups, x, values, planned, CentralSettings());
  for (Index j = 0; j < x.size() && kind_ == Kind::kObjective; ++j) {
    const double size = stencil.sizes()[j];
    if (size < planned[j] && size == std::abs(x[j]) && stencil.walls()[j] == 0 &&
        stencil.ShowsColumn(j, 2)) {
      steps_.Set(j, x[j], size);
    }
  }
  return stencil;
}

Stencil Differences::Probe(const Vector& x, const Vector& values, const ColumnGroups& groups,
                           Vector sizes) const {
  Stencil::Settings settings = CentralSettings();
  settings.visible_order = 0;
  return {function_, groups, x, values, std::move(sizes), settings};
}

bool Differences::Jacobian(const Vector& x, const Vector& values, Matrix& jacobian) {
  const bool is_forward = steps_.precision() == Precision::kForward;
  const Stencil& stencil = is_forward ? Forward(x, values) : Central(x, values);
  stencil.WriteJacobian(jacobian);
  if (kind_ == Kind::kEquations)
    CorrectByRelativeSteps(function_, stencil, steps_.noise(), jacobian);
  return AllFinite(jacobian.values);
}

// With one point for each mixed derivative the best step is the central one, and with two it is
// noise^(1/4) (Dennis and Schnabel, 1983). A cap on the size leaves no room for that.
bool Differences::Hessian(const Vector& x, const Vector& values, const Vector& weights,
                          Matrix& hessian) {
  const bool is_objective = kind_ == Kind::kObjective;
  const bool is_two_sided = is_objective && steps_.precision() == Precision::kHighest;
  const Stencil& central = Central(x, values);
  if (!is_objective || (!is_two_sided && central.Shows(2))) {
    return SecondDifferences(function_, central, weights, false, hessian);
  }
  Stencil::Settings settings = CentralSettings();
  settings.visible_order = 2;
  const Eigen::ArrayXd own = central.sizes();
  const double longer = is_two_sided ? std::pow(steps_.noise(), -1.0 / 12) : 1;
  const Stencil stencil(function_, function_.groups, x, values,
                        (own < x.array().abs()).select(own, longer * own), settings);
  return SecondDifferences(function_, stencil, weights, is_two_sided, hessian);
}

bool Differences::ForwardHessian(const Vector& x, const Vector& values, Matrix& hessian) {
  const Stencil stencil = Forward(x, values).WithLongerNodes(std::pow(steps_.noise(), 1.0 / 4));
  return SecondDifferences(function_, stencil, Vector::Ones(1), false, hessian);
}

Vector Differences::ChangeOfSlopes(const Vector& x, const Vector& values, const Vector& there,
                                   bool is_forward) {
  const Stencil& stencil = is_forward ? Forward(x, values) : Central(x, values);
  const Index n = x.size();
  Vector moved(n);
  Vector slopes(n);
  for (Index j = 0; j < n; ++j) {
    moved[j] = stencil.offset(0, j);
    slopes[j] = stencil.Slope(j)[0];
  }
  const Box& box = function_.box;
  moved = box.Project(there + box.Turn(there, Without(box.Binding(x, slopes), moved)));
  std::vector<Index> columns;
  for (Index j = 0; j < n; ++j) {
    if (moved[j] != there[j]) columns.push_back(j);
  }
  const Index count = std::ssize(columns);
  Vector results(count + 1);
  function_.sampler.ForEach(
      there, count + 1,
      [&](Index k, auto point) {
        if (k < count) point[columns[k]] = moved[columns[k]];
      },
      [&](Index k, const auto& result) { results[k] = result[0]; });
  Vector change = Vector::Zero(n);
  for (Index k = 0; k < count; ++k) {
    const Index j = columns[k];
    const double h = moved[j] - there[j];
    change[j] = (results[k] - results[count]) / h - slopes[j] - h / 2 * stencil.Curvature(j)[0];
  }
  return change;
}

// Truncation errors have the sign of their steps where f is convex, so along this direction they
// add up. Others may cancel, which the margin makes unlikely to matter. Each variable is given the
// blame for the whole defect.
Vector Differences::BoundForwardErrors(const Vector& x, const Vector& values) {
  constexpr double kMargin = 20;
  constexpr double kGross = 0.05;
  const Stencil& forward = Forward(x, values);
  const Index n = x.size();
  Vector move = std::cbrt(steps_.noise()) * std::sqrt(n) *
                RandomUnitVector(n).cwiseAbs().cwiseProduct(forward.sizes());
  Vector slopes(n);
  for (Index j = 0; j < n; ++j) {
    move[j] = forward.offset(0, j) == 0 ? 0 : std::copysign(move[j], forward.offset(0, j));
    slopes[j] = forward.Slope(j)[0];
    if (move[j] != 0 && slopes[j] == 0) return Vector::Constant(n, kInfinity);
  }
  move = function_.box.Turn(x, 2 * move) / 2;
  const Eigen::MatrixXd rises = RisesAlong(x, values, move, {1, 2});
  const double slope = 2 * rises(0) - rises(1) / 2;
  const double defect = std::abs(slope - slopes.dot(move));
  const double signal = std::abs(slope) + std::abs(rises(1) - 2 * rises(0));
  if (!(defect < kGross * signal)) return Vector::Constant(n, kInfinity);
  const double rounding = std::sqrt(steps_.noise()) * std::abs(values[0]);
  return (move.array() != 0)
      .select(kMargin * defect / move.array().abs() + rounding / forward.sizes().array(), 0);
}

Eigen::MatrixXd Differences::RisesAlong(const Vector& x, const Vector& values, const Vector& move,
                                        std::array<double, 2> multiples) const {
  Eigen::MatrixXd rises(values.size(), 2);
  function_.sampler.ForEach(
      x, 2, [&](Index k, auto point) { point = function_.box.Project(x + multiples[k] * move); },
      [&](Index k, const auto& result) { rises.col(k) = result - values; });
  return rises;
}

// The sizes that the stencil had to grow are kept.
Confirmation Differences::Sharpen(const Vector& x, const Vector& values) {
  const Stencil& forward = Forward(x, values);
  const Stencil& central = Central(x, values);
  const Vector planned = steps_.At(x);
  steps_.Raise(Precision::kCentral);
  for (Index j = 0; j < x.size(); ++j) {
    const bool has_grown = central.sizes()[j] > planned[j] && central.ShowsColumn(j, 1);
    if (has_grown) steps_.Set(j, x[j], central.sizes()[j]);
  }
  Vector shares(x.size());
  for (Index j = 0; j < x.size(); ++j) shares[j] = forward.offset(0, j) / central.offset(0, j);
  return Judge(central, central.Check(forward), shares.cwiseAbs());
}

// At a degenerate minimum a third point misses by the even derivatives, which leave a central slope
// right. So an objective's errors come from two more points.
Confirmation Differences::Confirm(const Vector& x, const Vector& values) {
  const Stencil& central = Central(x, values);
  constexpr double kSafety = 1.5;  // The shorter step has a sixth of the truncation error too.
  const Vector shares = Vector::Constant(x.size(), Stencil::kCheckShare);
  if (kind_ != Kind::kObjective) return Judge(central, central.Check(function_.groups), shares);
  Stencil::Settings settings = CentralSettings();
  settings.visible_order = 0;
  settings.factor = Stencil::kCheckShare;
  const Stencil shorter(function_, function_.groups, x, values, central.sizes(), settings);
  std::vector<Stencil::Agreement> agreements = central.Check(shorter);
  Confirmation found = Judge(central, agreements, shares);
  for (Index j = 0; j < x.size(); ++j) {
    agreements[j].defect =
        kSafety * Norm(central.offset(0, j) * (shorter.Slope(j) - central.Slope(j)));
  }
  found.errors = Judge(central, agreements, shares).errors;
  return found;
}

double Differences::BestDefect() const {
  const double root = std::cbrt(steps_.noise());
  return kind_ == Kind::kObjective ? 3 * root : 30 * root * root;
}

// Noise counts for more in a third point that is a smaller share of the step.
Confirmation Differences::Judge(const Stencil& stencil,
                                const std::vector<Stencil::Agreement>& agreements,
                                const Vector& shares) const {
  constexpr double kVanished = 1e-17;
  const Vector& x = stencil.x();
  Matrix jacobian;
  stencil.WriteJacobian(jacobian);
  const Vector terms =
      stencil.values().cwiseAbs() + ApplyMagnitudes(jacobian, steps_.Limit(x, x.cwiseAbs()));
  const bool holds = kind_ == Kind::kObjective || HoldsFarOff(stencil, jacobian);
  Confirmation found{.errors = Vector::Zero(x.size()),
                     .defects = Vector::Constant(x.size(), holds ? 0 : 1)};
  for (Index j = 0; j < x.size(); ++j) {
    if (stencil.offset(0, j) == 0) continue;
    const auto [signal, defect] = agreements[j];
    const double rounding =
        std::max(steps_.noise() * stencil.NormInColumn(terms, j), steps_.deviation());
    found.errors[j] =
        std::fmin((defect + rounding / 2) / std::abs(stencil.offset(0, j)), 1 / kNearUnderflow);
    const double excess = defect - 15 * rounding / shares[j];
    // A degenerate minimum looks like a narrow feature at every scale, but f has vanished there.
    const bool has_vanished = kind_ == Kind::kObjective && stencil.sizes()[j] <= std::abs(x[j]) &&
                              signal + Norm(stencil.values()) < kVanished * steps_.magnitude();
    if (holds && excess > 0 && !has_vanished) found.defects[j] = std::min(1.0, excess / signal);
  }
  return found;
}

// Output that is coarsely rounded may be constant within every step, while a smooth term beside it
// makes the differences look sound. Only a long move shows that.
bool Differences::HoldsFarOff(const Stencil& stencil, const Matrix& jacobian) const {
  constexpr double kShare = 0.01;
  const Vector& x = stencil.x();
  const Box& box = function_.box;
  Vector move =
      kShare * std::sqrt(x.size()) * RandomUnitVector(x.size()).cwiseProduct(steps_.At(x));
  move = Without(box.Reached(x, move) || box.Reached(x, -move), move);
  if (move.isZero(0)) return true;
  const Eigen::MatrixXd rises = RisesAlong(x, stencil.values(), move, {1, -1});
  const Vector predicted = Apply(jacobian, move);
  const double allowed = Norm(predicted) / 2 + 2 * Norm(rises.rowwise().sum());
  return !(Norm((rises.col(0) - rises.col(1)) / 2 - predicted) > allowed);
}

bool Differences::Explains(const Vector& x, const Vector& values, const LinearMap& jacobian,
                           const LinearMap& magnitudes) const {
  const double share = std::cbrt(steps_.noise());
  const Vector direction = RandomUnitVector(x.size()) * std::sqrt(x.size());
  const Box& box = function_.box;
  const Vector move = box.Turn(x, 2 * share * steps_.At(x).cwiseProduct(direction)) / 2;
  const Eigen::MatrixXd rises = RisesAlong(x, values, move, {1, 2});
  const Vector measured = 2 * rises.col(0) - rises.col(1) / 2;
  const Vector terms = magnitudes(move);
  const Vector allowed = (1e-4 + 100 * share) * (terms.array() + 1e-3 * terms.maxCoeff()) +
                         100 * steps_.noise() * values.array().abs();
  return LargestRatio(measured - jacobian(move), allowed) <= 1;
}

}  // namespace raphson

#include "raphson/core/termination/constrained_verification.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <random>
#include <utility>

#include "raphson/core/derivatives/check.h"
#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

// Curvature below this share of W's terms counts as none.
constexpr double kLevel = 1e-7;

// The active set, without the inequalities that no multiplier presses on.
Vector StronglyActive(ConstrainedModel& model) {
  const ActiveSetStep& step = model.NewtonStep();
  const ConstrainedEvaluator& evaluator = model.evaluator();
  Vector multipliers(step.sides.size());
  multipliers << step.z, step.y;
  const double least = std::max(1e-9, 100 * evaluator.slope_noise());
  const Mask is_strong =
      multipliers.array().abs() > least * model.units().OfMultipliers().array() ||
      evaluator.lower().array() == evaluator.upper().array();
  return is_strong.select(step.sides, 0);
}

// W v by a difference of the Lagrangian's gradient. It is not finite if that is undefined.
Vector MeasureProduct(ConstrainedModel& model, const Vector& v) {
  ConstrainedEvaluator& evaluator = model.evaluator();
  const Point& here = model.point();
  const Vector& y = model.certified().constraints.y;
  const double share = std::min(0.02, 30 * std::sqrt(evaluator.slope_noise()));
  const double t = share / LargestRatio(v, model.Sizes(0.1));
  const auto change = [&](const Vector& x) -> Vector {
    Point there = evaluator.At(x);
    if (!evaluator.Complete(there)) return Vector::Constant(x.size(), kAbsent);
    model.hessian().Learn(here, there, y, model.Sizes(1));
    return there.g - here.g + ApplyTransposed(*there.constraints.jacobian, y) -
           ApplyTransposed(*here.constraints.jacobian, y);
  };
  const Vector product = model.box().Difference(here.x, t * v, change) / t;
  return product.allFinite() ? product
                             : Vector(model.box().Difference(here.x, -t * v, change) / -t);
}

// The Rayleigh-Ritz method on a Krylov space along the active constraints, in the system's metric.
// The system's factor is either of the metric alone, which projects, or of a shifted W, whose
// inverse brings out the least curvature.
class RitzSpace {
 public:
  RitzSpace(const ActiveSetSystem& system, Index m, const LinearMap& product, bool is_inverse)
      : root_(system.metric().cwiseSqrt()), basis_(root_.size(), 0), images_(root_.size(), 0) {
    const Index n = root_.size();
    const Index most = is_inverse ? 12 : (n <= 200 ? 40 : 20);
    bool is_random = true;
    while (basis_.cols() < std::min(most, n)) {
      const Vector seed =
          is_random ? Random() : Vector((is_inverse ? basis_ : images_).rightCols(1));
      const auto apply = [&](const Vector& v) -> Vector {
        return system.Solve(-v.cwiseProduct(root_), Vector::Zero(m)).head(n).cwiseProduct(root_);
      };
      const Vector candidate = is_inverse ? apply(seed) : seed;
      const Vector fresh = Orthogonal(is_inverse ? Orthogonal(candidate) : apply(Orthogonal(seed)));
      const bool is_new = Norm(fresh) > 1e-5 * Norm(candidate);
      if (!is_new && is_random) break;
      is_random = !is_new;
      if (!is_new) continue;
      const Vector v = fresh.normalized();
      const Vector image = product(v.cwiseQuotient(root_)).cwiseQuotient(root_);
      basis_.conservativeResize(n, basis_.cols() + 1);
      images_.conservativeResize(n, basis_.cols());
      basis_.rightCols(1) = v;
      images_.rightCols(1) = image.allFinite() ? image : Vector::Zero(n);
    }
  }

  // The doubtful directions are that of least curvature, and a blend of the others that are level.
  void Conclude(double level, ReducedCurvature& found) {
    found.inspection.curvature = Curvature::kPositiveDefinite;
    found.least = kInfinity;
    if (basis_.cols() == 0) return;
    const Eigen::MatrixXd projected = basis_.transpose() * images_;
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen((projected + projected.transpose()) /
                                                               2);
    const Vector& values = eigen.eigenvalues();
    found.least = values[0];
    const Index count = (values.array() <= level).count();
    if (count == 0) return;
    found.inspection.curvature = values[0] < -level ? Curvature::kIndefinite : Curvature::kSingular;
    const auto add = [&](const Vector& weights) {
      const Vector direction = basis_ * (eigen.eigenvectors().leftCols(weights.size()) * weights);
      const double curvature = weights.cwiseAbs2().dot(values.head(weights.size()));
      found.inspection.doubtful.push_back(
          {direction.cwiseQuotient(root_), curvature < -level ? curvature : 0});
    };
    if (count == 1 || values[0] < -level) add(Vector::Ones(1));
    if (count > 1) add(RandomUnitVector(count));
  }

 private:
  Vector Random() {
    return Vector::NullaryExpr(root_.size(), [this] { return std::ldexp(random_(), -31) - 1; });
  }
  Vector Orthogonal(const Vector& v) const { return v - basis_ * (basis_.transpose() * v); }

  Vector root_;
  Eigen::MatrixXd basis_;
  Eigen::MatrixXd images_;
  std::mt19937 random_;  // NOLINT(cert-msc32-c,cert-msc51-cpp): a solve must repeat exactly.
};

// Walks from a stationary point along the active constraints.
class Walk {
 public:
  Walk(ConstrainedModel& model, const Vector& sides)
      : model_(model), held_(sides.tail(evaluator_.m()).array() != 0) {
    can_return_ = system_.Factorize(sides, 0, 1);
  }

  // The sample at the end of a move, if it is lower.
  std::optional<Point> Try(const Vector& move) {
    constexpr int kMaxReturns = 5;
    const Vector end = model_.box().Project(here_.x + move);
    const double length = LargestRatio(end - here_.x, model_.Sizes());
    if (!can_return_ || !(length > 0)) return std::nullopt;
    const Vector allowed = evaluator_.tolerances().cwiseMax(
        1e-4 * length * ApplyMagnitudes(*here_.constraints.jacobian, move));
    Vector x = end;
    for (int k = 0; k <= kMaxReturns; ++k) {
      Point sample = evaluator_.At(x);
      if (!sample.is_defined()) break;
      const Vector dc = held_.select(sample.constraints.c - here_.constraints.c, 0);
      const Vector back = system_.Solve(Vector::Zero(x.size()), -dc).head(x.size());
      const Vector way = sample.x - here_.x;
      const double gain = here_.f - sample.f - y_.dot(dc) - Noise(way);
      if (!(gain - hessian_.Times(way + back / 2).dot(back) > 0)) break;
      const bool is_feasible =
          (evaluator_.Excess(sample.constraints.c).array().abs() <= allowed.array()).all();
      if (is_feasible && y_.cwiseAbs().dot(dc.cwiseAbs()) < gain / 2) {
        return evaluator_.Complete(sample) ? std::optional(std::move(sample)) : std::nullopt;
      }
      if (LargestRatio(back, model_.Sizes()) < 1e-6 * length * length) break;
      x = sample.x + back;
    }
    return std::nullopt;
  }

 private:
  // What rounding, or the slope that the test allows, may gain over a move.
  double Noise(const Vector& way) const {
    const Vector sizes = here_.x.cwiseAbs() + way.cwiseAbs();
    const double terms = (here_.g.cwiseAbs() + hessian_.TimesMagnitudes(sizes)).dot(sizes) +
                         y_.cwiseAbs().dot(here_.constraints.c.cwiseAbs() +
                                           ApplyMagnitudes(*here_.constraints.jacobian, sizes));
    return 2 * (evaluator_.Rounding(here_.f) + std::abs(slope_.dot(way))) +
           20 * evaluator_.constraint_noise() * terms;
  }

  ConstrainedModel& model_;
  ConstrainedEvaluator& evaluator_ = model_.evaluator();
  const Point& here_ = model_.point();
  Vector y_ = model_.certified().constraints.y;
  Vector slope_ = model_.LagrangianGradient(model_.certified());
  const LowRankSum& hessian_ = model_.RecentHessian(kInfinity);
  ActiveSetSystem system_ = model_.System();
  Mask held_;
  bool can_return_ = false;
};

Sampler SampleOf(Index n, Index m, std::function<Vector(const Vector&)> function) {
  return {.n = n, .m = m, .call = [=, function = std::move(function)](auto points, auto results) {
            for (Index k = 0; k * n < std::ssize(points); ++k) {
              Vector result = function(AsVector(points.subspan(k * n, n)));
              if (result.size() != m) result = Vector::Constant(m, kAbsent);
              std::ranges::copy(AsSpan(result), &results[k * m]);
            }
          }};
}

}  // namespace

ReducedCurvature InspectCurvature(ConstrainedModel& model) {
  const Index m = model.evaluator().m();
  ReducedCurvature found{.sides = StronglyActive(model),
                         .inspection = {.curvature = Curvature::kPositiveDefinite}};
  if (model.hessian().source() == LagrangianHessian::Source::kSecant) {
    ActiveSetSystem system = model.System();
    if (!system.Factorize(found.sides, 0, 1)) return {.sides = found.sides};
    const double level = std::min(0.1, 300 * std::sqrt(model.evaluator().slope_noise()));
    RitzSpace(
        system, m, [&](const Vector& v) { return MeasureProduct(model, v); }, false)
        .Conclude(level, found);
    model.hessian().SetChecked(model.point().x, model.point().constraints.y);
    model.ForgetStep();
    return found;
  }
  // W is taken to change at most this many times faster than x and y do.
  constexpr double kChange = 30;
  const double level = std::max(kLevel, std::min(0.1, 100 * model.hessian().noise()));
  if (const double staleness = model.Staleness(); staleness > 0) {
    const double margin = std::clamp(kChange * staleness, level, 2.0);
    if (model.System().Factorize(found.sides, 1, -margin)) return found;
    model.RecentHessian(0);
    found.sides = StronglyActive(model);
  }
  ActiveSetSystem system = model.System();
  if (system.Factorize(found.sides, 1, -level)) return found;
  const LowRankSum& hessian = model.RecentHessian(kInfinity);
  if (system.Convexify(found.sides, 10 * level) == kInfinity) return {.sides = found.sides};
  RitzSpace(
      system, m, [&](const Vector& v) { return hessian.Times(v); }, true)
      .Conclude(level, found);
  if (found.inspection.doubtful.empty()) found.inspection.curvature = Curvature::kSingular;
  return found;
}

// Negative curvature shows at some distance, however short. Along a level direction a cubic or a
// quartic term needs a fair one.
std::optional<Point> FindLowerPoint(ConstrainedModel& model, const ReducedCurvature& curvature) {
  if (curvature.inspection.doubtful.empty()) return std::nullopt;
  Walk walk(model, curvature.sides);
  for (const auto& [direction, value] : curvature.inspection.doubtful) {
    const Vector move = direction / LargestRatio(direction, model.Sizes());
    for (const double share : value < 0 ? std::vector{0.3, 0.03, 2e-3, 1e-4} : std::vector{0.03}) {
      for (const double sign : {1, -1}) {
        if (std::optional<Point> lower = walk.Try(sign * share * move)) return lower;
      }
    }
  }
  return std::nullopt;
}

DerivativeCheck CheckDerivatives(ConstrainedModel& model, bool includes_hessian) {
  ConstrainedEvaluator& evaluator = model.evaluator();
  const ConstrainedSupply& supply = evaluator.supply();
  const Point& here = model.point();
  const Matrix& jacobian = *here.constraints.jacobian;
  const Index n = evaluator.n();
  const Index m = evaluator.m();
  DerivativeCheck worst;
  const auto check = [&](const char* quantity, const Vector& values,
                         std::function<Vector(const Vector&)> function, LinearMap derivative) {
    if (!worst.passed) return;
    DerivativeCheck found = CheckDerivative(
        {quantity, SampleOf(n, values.size(), std::move(function)), values, std::move(derivative)},
        here.x, model.box(), std::max(kEpsilon, supply.noise));
    if (worst.quantity.empty() || !found.passed || found.score > worst.score)
      worst = std::move(found);
  };
  if (supply.has_gradient) {
    check(
        "gradient", Vector::Constant(1, here.f),
        [&](const Vector& x) -> Vector { return Vector::Constant(1, evaluator.ValuesAt(x).f); },
        [&](const Vector& v) -> Vector { return here.g.transpose() * v; });
  }
  if (supply.has_jacobian && evaluator.nonlinear_count() > 0) {
    check(
        "jacobian", here.constraints.c,
        [&](const Vector& x) { return evaluator.ConstraintsAt(x, false).constraints.c; },
        [&](const Vector& v) { return Apply(jacobian, v); });
  }
  if (includes_hessian && supply.has_hessian && !evaluator.measures_slopes()) {
    const Vector y =
        m > 0 ? RandomUnitVector(m).cwiseProduct(model.units().OfMultipliers().tail(m)) : Vector();
    const auto slope = [&](const Point& point) -> Vector {
      if (!point.is_defined()) return {};
      return point.g + ApplyTransposed(*point.constraints.jacobian, y);
    };
    Matrix hessian;
    evaluator.HessianAt(here.x, 1, y, hessian);
    check(
        "hessian", slope(here), [&](const Vector& x) { return slope(evaluator.At(x)); },
        [&](const Vector& v) { return Multiply(hessian, v); });
  }
  return worst;
}

}  // namespace raphson

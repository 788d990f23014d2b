#include "raphson/core/models/secant_model.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "raphson/core/models/symmetry.h"
#include "raphson/core/models/tolerances.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

// A verdict may cost this share of the steps before it.
constexpr double kShareForVerdict = 1.0 / 6;

// Up to this many variables, it inspects the curvature in all directions.
constexpr Index kAlwaysWhole = 12;

// Units for the first step. Sizes within a few decades of 1 tell more of the start than of units.
// Nor is a tiny size a unit if a change of that size has next to no effect, as for sin(pi).
// Nor is a large one, if f would change by far more than its value over it, as for a date.
Vector FirstUnits(const Point& start) {
  const Vector& g = start.g;
  constexpr double kLarge = 100;
  constexpr double kSmall = 1e-4;
  constexpr double kNoEffect = 1e-6;
  const Eigen::ArrayXd sizes = start.x.cwiseAbs();
  const Eigen::ArrayXd reach =
      (g.array() != 0).select(std::abs(start.f) / g.array().abs(), kInfinity);
  const Eigen::ArrayXd units =
      (sizes > 0).select((sizes / kLarge).min(reach).max(1).min(sizes / kSmall), 1);
  const Eigen::ArrayXd effects = g.array().abs() * units;
  const double largest = effects.maxCoeff();
  const Eigen::ArrayXd raised = (largest / g.array().abs()).min(1).max(units);
  return (effects > 0 && effects < kNoEffect * largest).select(raised, units);
}

}  // namespace

SecantModel::SecantModel(ObjectiveEvaluator& evaluator)
    : ObjectiveModel(evaluator),
      secant_(evaluator.start().size()),
      hessian_(evaluator),
      products_(evaluator, &secant_) {
  const Index n = evaluator.start().size();
  const auto pairs = static_cast<double>(2 * SecantHessian::Capacity(n) * n) * sizeof(double);
  RequireMemory(fmt::format("a secant model with n = {}", n), SparseSolveBytes(n) + pairs,
                evaluator.budget().memory());
}

Point SecantModel::EvaluateStart(const Vector& x) {
  Point point = evaluator().At(x);
  if (point.is_defined()) {
    secant_.Start(Without(box().Binding(point.x, point.g), point.g), FirstUnits(point));
  }
  return point;
}

bool SecantModel::EvaluateDerivatives(const Point& point) {
  if (state_.margin > 0 && !BearsOutHessian(point)) state_.margin = 0;
  secant_.Update(this->point(), point, evaluator().Rounding(point.f));
  state_.uses_products = false;
  ++state_.steps;
  ++state_.age;
  return true;
}

void SecantModel::Update() {
  ObjectiveModel::Update();
  step_.reset();
  if (has_hessian_here()) hessian_.Follow(*this, true);
}

// Within this relative move, a Hessian changes by little more than its own error.
double SecantModel::LeastReach() const { return std::min(100 * evaluator().matrix_noise(), 1e-2); }

// Whether the gradient changes as the Hessian says, to well within its least eigenvalue.
bool SecantModel::BearsOutHessian(const Point& next) {
  if (!has_hessian_here()) return false;
  const Vector step = next.x - point().x;
  if (LargestRatio(step, evaluator().steps().At(next.x)) <= LeastReach()) return true;
  const Vector& weights = hessian_.quadratic().scaling().diagonal();
  const Vector error = active_set().Restrict(next.g - point().g - hessian_.Product(step));
  constexpr double kOfMargin = 0.3;
  return Norm(error.cwiseQuotient(weights)) <=
         kOfMargin * state_.margin * Norm(step.cwiseProduct(weights));
}

// One that is clearly positive definite holds further, so the last Newton steps need no other.
bool SecantModel::has_hessian_here() const {
  constexpr double kFurthest = 0.02;
  const double reach = std::max(LeastReach(), std::min(kFurthest, state_.margin));
  return state_.measured_at.size() > 0 &&
         LargestRatio(point().x - state_.measured_at, evaluator().steps().At(point().x)) <= reach;
}

// Variables that a step on the diagonal would take to their bounds take that step, and the rest
// take the quasi-Newton one (Bertsekas, 1982). Walls count as bounds once they have been seen.
const Vector& SecantModel::Step() {
  if (step_) return *step_;
  const Vector& x = point().x;
  const Vector downhill = -gradient().cwiseQuotient(secant_.diagonal());
  Vector walls;
  ActiveSet held = active_set();
  if (evaluator().measures_slopes() && !evaluator().is_forward()) {
    walls = objective().Walls(point());
    held = held.With(walls.cwiseProduct(downhill).array() > 0);
  }
  const ActiveSet fixed = held.With(box().Reached(x, downhill));
  Vector step =
      held.Restrict(downhill) - fixed.Restrict(downhill) - secant_.Solve(point().g, fixed);
  if (walls.size() > 0) step = Without(walls.cwiseProduct(step).array() > 0, step);
  return step_.emplace(std::move(step));
}

bool SecantModel::MeasureHessian() {
  if (has_hessian_here()) return true;
  if (!evaluator().CanAffordMatrix()) return false;
  ForgetMeasurements();
  if (!hessian_.Follow(*this, false)) return false;
  secant_.RestOn(hessian_.quadratic());
  state_.measured_at = point().x;
  state_.age = 0;
  const auto [h, factor] = hessian_.quadratic().On(active_set());
  if (factor.is_exact() && !evaluator().measures_slopes() && FreeCount() > 0) {
    state_.margin = factor.Leftmost(h, hessian_.quadratic().scaling().diagonal()).value;
  }
  return true;
}

void SecantModel::UseProducts() {
  const Index free = FreeCount();
  Index fewest = free <= kAlwaysWhole ? kAlwaysWhole : 4;
  if (evaluator().TrustsForwardAt(point().x)) fewest = 2;
  state_.uses_products = true;
  products_.Follow(*this, false);
  products_.set_curvature_products(std::clamp(static_cast<Index>(kShareForVerdict * state_.steps),
                                              fewest, MatrixFreeModel::kMaxCurvatureProducts));
}

void SecantModel::ForgetMeasurements() {
  state_.measured_at = Vector();
  state_.margin = 0;
  secant_.SetBase(nullptr);
  step_.reset();
}

Model* SecantModel::measured() {
  if (evaluator().is_forward() && !evaluator().TrustsForwardAt(point().x)) return nullptr;
  if (has_hessian_here()) return &hessian_;
  return state_.uses_products ? &products_ : nullptr;
}

Index SecantModel::FreeCount() const {
  return static_cast<Index>(active_set().Restrict(Vector::Ones(point().x.size())).sum());
}

bool SecantModel::IsHessianCheap() {
  return point().x.size() <= kAlwaysWhole ||
         evaluator().MatrixPrice() <= std::max(4.0, kShareForVerdict * state_.steps);
}

// For a verdict. Products need not look at the variables that bounds hold.
bool SecantModel::WantsHessian() {
  constexpr double kMostlyFree = 0.7;
  return IsHessianCheap() &&
         static_cast<double>(FreeCount()) > kMostlyFree * static_cast<double>(point().x.size());
}

// A Hessian that the verdict will need is bought once the steps shrink fast, so that Newton's steps
// finish. Forward differences have given all that they can at a few hundred of their own steps.
bool SecantModel::IsExhausted(bool has_gtol) {
  constexpr double kNearEnd = 3e-3;
  if (gradient().isZero(0)) return true;
  if (!secant_.is_informed()) return false;
  const Vector sizes = scale().Typical();
  const double step = LargestRatio(box().Clip(point().x, Step()), sizes);
  const double noise = evaluator().noise();
  if (evaluator().is_forward()) return step <= 300 * std::sqrt(noise);
  const bool is_ending = step <= std::min(kNearEnd, relative_move() / 2);
  if (is_ending && !evaluator().measures_slopes() && !secant_.has_base() && WantsHessian())
    return true;
  if (has_gtol) return false;
  if (IsHessianCheap()) return step <= 3 * evaluator().matrix_noise();
  if (evaluator().measures_slopes()) return step <= 10 * std::pow(noise, 2.0 / 3);
  const Vector terms = active_set().Restrict(ProductTerms(sizes));
  const double by_energy = std::sqrt(-gradient().dot(Step()) / sizes.dot(terms));
  return std::min(step, std::max(by_energy, LargestRatio(gradient(), terms))) <=
         kStrictTolerance / 3;
}

bool SecantModel::Refine() {
  if (evaluator().is_forward()) {
    if (evaluator().has_trusted_forward()) ForgetMeasurements();
    state_.uses_products = false;
    Point here = point();
    evaluator().Sharpen(here);
    objective().MeasureGradient(here);
    if (here.is_defined()) Replace(std::move(here));
    return true;
  }
  if (measured() != nullptr) return false;
  if (!WantsHessian() || !MeasureHessian()) UseProducts();
  return true;
}

// A loose tolerance is met in so few steps that a whole Hessian would be most of the cost. Beyond a
// few variables, it is bought only where there are signs of a saddle.
bool SecantModel::ConfirmForwardDifferences(double tolerable) {
  constexpr Index kFew = 5;
  if (!evaluator().is_forward() || !evaluator().ConfirmForward(point(), tolerable)) return false;
  const bool needs_whole =
      point().x.size() <= kFew || has_hessian_here() || FindSymmetry(*this, active_set()).any();
  if (!needs_whole || !WantsHessian() || !MeasureHessian()) UseProducts();
  return true;
}

// Without a Hessian underneath, a long run takes many steps for each digit.
int SecantModel::patience() const {
  constexpr int kLeast = 3;
  if (secant_.has_base()) return evaluator().measures_slopes() ? 1 : kLeast;
  return std::max(evaluator().measures_slopes() ? 1 : kLeast, state_.age / 24);
}

Vector SecantModel::ProductTerms(const Vector& v) const {
  return secant_.diagonal().cwiseProduct(v.cwiseAbs());
}

// The terms that cancel in f are no larger than x'Hx, and hardly larger than its fall.
double SecantModel::ValueNoise() const {
  const Vector& x = scale().magnitudes();
  const double terms = std::min(x.dot(ProductTerms(x)), 100 * std::abs(fall()));
  return evaluator().Rounding(point().f) + RoundingOf(1e3 * std::abs(point().f) + terms);
}

double SecantModel::BackwardError(Sizes /*sizes*/) const {
  return LargestRatio(gradient(), ProductTerms(scale().Typical()));
}

// A Hessian is too large to store, so a resumed solve measures it again where it was.
void SecantModel::SerializeOwnState(Archive& archive) {
  archive.Transfer(state_, Note{"secant.measured_at", state_.measured_at},
                   Note{"secant.margin", state_.margin},
                   Note{"secant.uses_products", state_.uses_products},
                   Note{"secant.steps", state_.steps}, Note{"secant.age", state_.age});
  secant_.Serialize(archive);
  if (archive.is_reading()) {
    const bool has_base = state_.measured_at.size() > 0 && evaluator().CanAffordMatrix() &&
                          hessian_.Start(state_.measured_at);
    has_base ? secant_.SetBase(&hessian_.quadratic()) : ForgetMeasurements();
    Update();
    if (state_.uses_products) UseProducts();
  }
  if (hessian_.point().is_defined()) hessian_.SerializeOwnState(archive);
}

}  // namespace raphson

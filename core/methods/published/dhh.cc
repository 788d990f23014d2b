// Algorithm 2 of Dehghan Niri, Hosseini and Heydari, which seeks a zero of f.

#include <fmt/format.h>

#include "raphson/core/errors.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/lu.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/published/whole_step.h"
#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/hessian_model.h"

namespace raphson {
namespace {

// Solves (beta g g' - f H) p = -theta f g, with tau I added if that matrix is singular.
class DhhStep {
 public:
  DhhStep(Budget& budget, const Settings& options)
      : lu_(budget),
        beta_(options.Real("beta")),
        theta_(options.Real("theta")),
        tau_(options.Real("tau")),
        matches_tables_(options.Boolean("match_tables")) {}

  // `h` is stored whole.
  Proposal Take(const Model& model, double f, const Vector& g, const Matrix& h) {
    std::optional<Vector> step = Solve(f, g, h, 0);
    const double shift = step ? 0 : tau_;
    if (!step) step = Solve(f, g, h, shift);
    Proposal proposal = TakeWholeStep(model, step);
    proposal.regularization = shift;
    return proposal;
  }

 private:
  std::optional<Vector> Solve(double f, const Vector& g, const Matrix& h, double shift) {
    auto step = h.is_sparse() && !matches_tables_ ? SolveSparse(f, g, h, shift)
                                                  : SolveDense(f, g, h, shift);
    return step && step->allFinite() ? step : std::nullopt;
  }

  // By Sherman and Morrison's formula, so that g g' is never built.
  std::optional<Vector> SolveSparse(double f, const Vector& g, const Matrix& h, double shift) {
    if (!lu_.Factorize(h, -shift / f)) return std::nullopt;
    const Vector z = lu_.Solve(g);
    return theta_ / (1 - beta_ * g.dot(z) / f) * z;
  }

  std::optional<Vector> SolveDense(double f, const Vector& g, const Matrix& h, double shift) {
    Matrix m;
    m.Reset(h.rows, h.columns);
    auto view = DenseView(m);
    view.noalias() = beta_ * g * g.transpose();
    ForEachEntry(h, [&](Index i, Index j, double value) { view(i, j) -= f * value; });
    if (!lu_.Factorize(m, shift)) return std::nullopt;
    if (matches_tables_ && shift == 0 && std::exp(lu_.LogDeterminant()) == 0) return std::nullopt;
    return lu_.Solve(-theta_ * f * g);
  }

  Lu lu_;
  double beta_;
  double theta_;
  double tau_;
  bool matches_tables_;
};

// The paper's own rules for stopping, and what both kinds of problem share of them.
class DhhRules {
 public:
  explicit DhhRules(const Settings& options)
      : target_(options.Real("target")), matches_tables_(options.Boolean("match_tables")) {}

  double target() const { return target_; }
  bool matches_tables() const { return matches_tables_; }

  // Empty unless f is at the target, to within the rounding of a sum of n terms.
  std::string AtTarget(double f, const Vector& g, const Vector& x) const {
    const double terms = g.cwiseAbs().dot(x.cwiseAbs()) + std::abs(target_);
    if (std::abs(f - target_) > kEpsilon * static_cast<double>(4 + x.size()) * terms) return {};
    return fmt::format(
        "dhh seeks f = {}, not a minimum, and has reached that value with a gradient norm of "
        "{:.3g}; set its option target to the least f, or use auto",
        target_, Norm(g));
  }

 private:
  double target_;
  bool matches_tables_;
};

class Dhh final : public Method {
 public:
  Dhh(HessianModel& model, const MethodContext& context)
      : model_(model),
        step_(model.evaluator().budget(), context.options),
        rules_(context.options) {}

  Proposal Iterate() override {
    constexpr double kTablesTolerance = 1e-5;
    const Point& here = model_.point();
    const double f = here.f - rules_.target();
    if (f == 0) return {.stop_reason = rules_.AtTarget(here.f, here.g, here.x)};
    Proposal proposal = step_.Take(model_, f, here.g, Whole(model_.hessian()));
    const Point& end = proposal.point ? *proposal.point : here;
    if (!rules_.matches_tables()) {
      if (std::string reason = rules_.AtTarget(end.f, end.g, end.x); !reason.empty()) {
        proposal.stop_reason = reason;
      }
    } else if (const double product = std::abs(f) * Norm(end.g); product <= kTablesTolerance) {
      proposal.stop_reason = fmt::format(
          "dhh seeks f = {}, not a minimum, and its tables' rule holds: |previous f| ||g|| is "
          "{:.3g} <= {}",
          rules_.target(), product, kTablesTolerance);
    }
    return proposal;
  }

 private:
  HessianModel& model_;
  DhhStep step_;
  DhhRules rules_;
};

// The same on f = sum F_i^2, with its exact Hessian.
class ResidualDhh final : public Method {
 public:
  ResidualDhh(GaussNewtonModel& model, const MethodContext& context)
      : model_(model),
        step_(model.evaluator().budget(), context.options),
        rules_(context.options) {}

  Proposal Iterate() override {
    constexpr double kTablesTolerance = 1e-8;
    const Point& here = model_.point();
    const Matrix& j = model_.jacobian();
    const double f = here.residuals.squaredNorm();
    const Vector g = 2 * ApplyTransposed(j, here.residuals);
    if (rules_.target() != 0) {
      if (std::string reason = rules_.AtTarget(f, g, here.x); !reason.empty()) {
        return {.stop_reason = reason};
      }
    }
    if (!model_.residual_evaluator().SecondOrderAt(here.x, second_order_)) {
      return {.stop_reason = "the second-order term is undefined or not finite here"};
    }
    Matrix h = GramPlus(j, second_order_, model_.evaluator().budget().memory());
    for (double& entry : h.values) entry *= 2;

    Proposal proposal = step_.Take(model_, f - rules_.target(), g, h);
    if (rules_.matches_tables() && proposal.point) {
      if (const double sum = proposal.point->residuals.squaredNorm(); sum < kTablesTolerance) {
        proposal.stop_reason =
            fmt::format("the rule of dhh's tables holds: the sum of squares is {:.3g} < {}", sum,
                        kTablesTolerance);
      }
    }
    return proposal;
  }

 private:
  GaussNewtonModel& model_;
  DhhStep step_;
  DhhRules rules_;
  Matrix second_order_;
};

void Check(const Task& task, const Settings& options) {
  if (options.Real("theta") == 0) throw InvalidInput("option theta is 0, which gives no step");
  if (options.Boolean("match_tables")) RequireSmallEnoughForDense("dhh with match_tables", task);
  if (task.goal != Goal::kMinimum && !task.has_second_order) {
    throw InvalidInput(
        "dhh needs the second-order term, the sum of F_i Hess(F_i), but the problem does not give "
        "it");
  }
}

}  // namespace

MethodInfo DhhMethod() {
  return {.name = "dhh",
          .description =
              "Whole steps towards a zero of f, which is a minimum only if the least f is zero "
              "(Dehghan Niri, Hosseini and Heydari). On residuals, f is their sum of squares.",
          .goals = {Goal::kMinimum, Goal::kRoot, Goal::kLeastSquares},
          .options = {RealSetting("beta", "1", {},
                                  "The weight of g g'. beta = theta = 2 is Halley's method."),
                      RealSetting("theta", "1", {},
                                  "The factor on the step. beta = 0, theta = -1 is Newton's."),
                      RealSetting("tau", "1e-6", Above(0),
                                  "What is added to the diagonal of a singular matrix."),
                      RealSetting("target", "0", {}, "The value of f to seek."),
                      {.name = "match_tables",
                       .description = "Stop, and judge singularity, as the paper's tables do. "
                                      "Dense, so n is at most 2000.",
                       .type = Setting::Type::kBoolean,
                       .default_value = "false"}},
          .is_nonmonotone = true,
          .check = Check,
          .make = Make<Dhh>,
          .make_for_residuals = Make<ResidualDhh>};
}

}  // namespace raphson

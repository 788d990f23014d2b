// Ueda and Yamashita's regularized Newton method for nonconvex f.

#include <algorithm>

#include "raphson/core/globalization/line_search.h"
#include "raphson/core/linalg/cholesky.h"
#include "raphson/core/linalg/krylov.h"
#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/models/hessian_model.h"

namespace raphson {
namespace {

class ERnm final : public Method {
 public:
  ERnm(HessianModel& model, const MethodContext& context)
      : model_(model),
        cholesky_(model.evaluator().budget()),
        line_search_(context.options.Real("alpha"), context.options.Real("beta")),
        c1_(context.options.Real("c1")),
        c2_(context.options.Real("c2")),
        delta_(context.options.Real("delta")) {}

  Proposal Iterate() override {
    constexpr double kSlack = 1 + 1e-6;
    const Matrix& h = model_.hessian();
    const Vector& g = model_.point().g;
    const double by_gradient = c2_ * std::pow(Norm(g), delta_);
    double by_curvature = c1_ * std::max(0.0, -EstimateLeastEigenvalue());
    while (std::isfinite(by_curvature + by_gradient)) {
      const double mu = by_curvature + by_gradient;
      if (cholesky_.Factorize(h, Vector::Constant(g.size(), mu))) {
        const Vector direction = -cholesky_.Solve(g);
        // With the true eigenvalue this bound is a theorem, so breaking it shows a poor estimate.
        if (by_gradient * Norm(direction) <= kSlack * Norm(g)) {
          Proposal proposal = line_search_.Run(model_, direction);
          proposal.regularization = mu;
          return proposal;
        }
      }
      by_curvature =
          std::max({4 * mu, kEpsilon * LargestEntry(h), std::numeric_limits<double>::min()});
    }
    return {.is_stuck = true};
  }

  bool RejectStep() override {
    line_search_.RejectStep();
    return true;
  }

  void Serialize(Archive& archive) override { line_search_.Serialize(archive); }

 private:
  // By Lanczos: exact up to 100 variables, and from above beyond that.
  double EstimateLeastEigenvalue() const {
    const Matrix& h = model_.hessian();
    const Index steps = std::clamp<Index>(1'000'000 / h.rows, 20, 100);
    const LinearMap multiply = [&](const Vector& v) {
      model_.evaluator().budget().Check();
      return Multiply(h, v);
    };
    Basis basis(h.rows, steps);
    basis.Append(RandomUnitVector(h.rows));
    basis.Grow(multiply, steps);
    return basis.Ritz(multiply).values[0];
  }

  HessianModel& model_;
  Cholesky cholesky_;
  LineSearch line_search_;
  double c1_;
  double c2_;
  double delta_;
};

}  // namespace

MethodInfo ERnmMethod() {
  return {
      .name = "e-rnm",
      .description =
          "Newton's method shifted past the least eigenvalue, with a line search, for "
          "nonconvex f (Ueda and Yamashita).",
      .goals = {Goal::kMinimum},
      .options =
          {RealSetting("c1", "2", Above(1), "The shift's multiple of the negative curvature."),
           RealSetting("c2", "1e-5", Above(0), "The shift's multiple of ||g||^delta."),
           RealSetting("delta", "0.5", {.lower = 0}, "The power of ||g|| in the shift."),
           RealSetting("alpha", "1e-4", kFraction, "The share of the slope that a step must gain."),
           RealSetting("beta", "0.5", kFraction, "The factor by which a step is shortened.")},
      .make = Make<ERnm>};
}

}  // namespace raphson

#pragma once

#include <optional>

#include "raphson/core/linalg/krylov.h"
#include "raphson/core/result.h"
#include "raphson/core/subproblem/secant_hessian.h"
#include "raphson/core/subproblem/subproblem.h"

namespace raphson {

struct CgStep {
  Vector step;
  double curvature = 0;        // step' H step.
  bool has_converged = false;  // Whether it solves H step = -g to the tolerance.
};

// Conjugate gradients on H s = -g, stopped at the radius, at negative curvature, or once the
// residual has fallen by the factor `tolerance` (Steihaug, 1983; Toint, 1981).
// A `preconditioner` is about the inverse of H, and gives the norm of that residual.
CgStep TruncatedCg(const LinearMap& hessian, const Vector& g, double radius, double tolerance,
                   const LinearMap& preconditioner = {});

// The inverse of a secant matrix on a face; or empty if there is none. It refers to both.
LinearMap PreconditionerOf(const SecantHessian* secant, const ActiveSet& active);

// The subproblem for a Hessian that is known only through products, with D = I. Every product is
// a call of the problem, so a rejected step is shortened, and not solved for again.
class CgSubproblem final : public Subproblem {
 public:
  struct Settings {
    double tolerance = 0;
    double initial_radius = 0;
    double rounding = 0;  // Of f.
    const SecantHessian* preconditioner = nullptr;
  };

  CgSubproblem(LinearMap hessian, const Point& here, const Box& box, const ActiveSet& binding,
               const Settings& settings)
      : Subproblem(here, box, binding), hessian_(std::move(hessian)), settings_(settings) {}

  double Length(const Vector& step) const override { return Norm(step); }
  double InitialRadius() override { return settings_.initial_radius; }
  double Regularization(double /*multiplier*/) const override { return kAbsent; }
  Prediction Predict(const Vector& step) const override;
  Reduction Compare(const Prediction& prediction, const Point& trial) const override;

 private:
  RegularizedStep SolveOnFace(double radius) override;
  void SetOrigin(const Vector& offset) override { offset_ = offset; }

  LinearMap hessian_;
  Settings settings_;
  Vector offset_;
  std::optional<CgStep> first_;  // The step on the first face, for the first radius.
};

}  // namespace raphson

#pragma once

#include "raphson/core/models/model.h"
#include "raphson/core/problem/objective_evaluator.h"

namespace raphson {

// What the models of an objective share. Each adds its own knowledge of the Hessian.
class ObjectiveModel : public Model {
 public:
  explicit ObjectiveModel(ObjectiveEvaluator& evaluator)
      : Model(evaluator), objective_(evaluator) {}

  // H v; and |H| |v|, the size of its terms, or an estimate of that.
  virtual Vector Product(const Vector& v) const = 0;
  virtual Vector ProductTerms(const Vector& v) const = 0;

  const ActiveSet& active_set() const final { return active_; }
  const Vector& gradient() const final { return gradient_; }
  Vector ReportedGradient(const Point& point) const final { return active_.Restrict(point.g); }
  double GradientTerms() const override { return Norm(active_.Restrict(ProductTerms(point().x))); }
  bool IsLower(const Point& trial, std::optional<double> gtol) const final;
  Summary Summarize(const Point& point) const final;
  void ReportDerivatives(Result& result) const final;

  ObjectiveEvaluator& objective() const { return objective_; }

  // The relative error of Product.
  virtual double product_noise() const { return objective_.product_noise(); }

 protected:
  void Update() override;

  // The error in each free entry of the gradient, from differences or from measured noise. It is
  // empty if there is none to speak of.
  Vector SlopeErrors(double enough) const;

  // Whether curvature by differences leaves f in doubt along a direction, given v'Hv for the move
  // that changes the variables by their sizes.
  bool IsInDoubt(double energy) const;

 private:
  bool ConfirmsDerivatives(const Point& previous) final;

  // The reduction over a move that a gradient which passes the default test could give.
  virtual double NegligibleReduction(const Vector& move) const {
    return Norm(gradient()) * Norm(move);
  }

  ObjectiveEvaluator& objective_;
  ActiveSet active_;
  Vector gradient_;
};

}  // namespace raphson

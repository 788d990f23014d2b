#pragma once

#include <utility>
#include <vector>

#include "raphson/core/objective.h"
#include "raphson/core/residuals.h"

namespace raphson::test {

// A change of the variables' units: y = units * x.
class Units {
 public:
  explicit Units(std::vector<double> units) : units_(std::move(units)) {}

  double unit(Index i) const { return units_[i]; }

  std::vector<double> ToOuter(std::vector<double> x) const {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] *= units_[i];
    return x;
  }

  std::vector<double> ToInner(std::vector<double> y) const {
    for (std::size_t i = 0; i < y.size(); ++i) y[i] /= units_[i];
    return y;
  }

 private:
  std::vector<double> units_;
};

// offset + factor * f(y / units): the same problem in other units.
class Transformed final : public Objective, public Units {
 public:
  Transformed(Objective& inner, double factor, double offset, std::vector<double> units)
      : Units(std::move(units)), inner_(inner), factor_(factor), offset_(offset) {}

  Index size() const override { return inner_.size(); }

  bool Evaluate(std::span<const double> y, const Outputs& outputs, const Poll& poll) override {
    if (!inner_.Evaluate(ToInner({y.begin(), y.end()}), outputs, poll)) return false;
    if (outputs.value != nullptr) *outputs.value = offset_ + factor_ * *outputs.value;
    for (Index i = 0; i < std::ssize(outputs.gradient); ++i) {
      outputs.gradient[i] *= factor_ / unit(i);
    }
    if (outputs.hessian != nullptr) {
      ForEachLowerEntry(*outputs.hessian, [&](Index i, Index j, double& value) {
        value *= factor_ / (unit(i) * unit(j));
      });
    }
    return true;
  }

 private:
  Objective& inner_;
  double factor_;
  double offset_;
};

// weights * F(y / units): the same equations, written otherwise.
class ScaledResiduals final : public Residuals, public Units {
 public:
  ScaledResiduals(Residuals& inner, std::vector<double> weights, std::vector<double> units)
      : Units(std::move(units)), inner_(inner), weights_(std::move(weights)) {}

  Index size() const override { return inner_.size(); }
  Index count() const override { return inner_.count(); }

  bool Evaluate(std::span<const double> y, const Outputs& outputs, const Poll& poll) override {
    if (!inner_.Evaluate(ToInner({y.begin(), y.end()}), outputs, poll)) return false;
    for (std::size_t i = 0; i < outputs.values.size(); ++i) outputs.values[i] *= weights_[i];
    if (outputs.jacobian != nullptr) {
      ForEachEntry(*outputs.jacobian,
                   [&](Index i, Index j, double& value) { value *= weights_[i] / unit(j); });
    }
    return true;
  }

 private:
  Residuals& inner_;
  std::vector<double> weights_;
};

}  // namespace raphson::test

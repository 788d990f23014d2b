#pragma once

#include <utility>
#include <vector>

#include "raphson/core/objective.h"

namespace raphson::test {

// offset + factor * f(y / units): the same problem in other units.
class Transformed final : public Objective {
 public:
  Transformed(Objective& inner, double factor, double offset, std::vector<double> units)
      : inner_(inner), factor_(factor), offset_(offset), units_(std::move(units)) {}

  std::vector<double> ToOuter(std::vector<double> x) const {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] *= units_[i];
    return x;
  }

  std::vector<double> ToInner(std::vector<double> y) const {
    for (std::size_t i = 0; i < y.size(); ++i) y[i] /= units_[i];
    return y;
  }

  Index size() const override { return inner_.size(); }

  bool Evaluate(std::span<const double> y, const Outputs& outputs, const Poll& poll) override {
    if (!inner_.Evaluate(ToInner({y.begin(), y.end()}), outputs, poll)) return false;
    if (outputs.value != nullptr) *outputs.value = offset_ + factor_ * *outputs.value;
    for (std::size_t i = 0; i < outputs.gradient.size(); ++i) {
      outputs.gradient[i] *= factor_ / units_[i];
    }
    if (outputs.hessian != nullptr) {
      ForEachLowerEntry(*outputs.hessian, [&](Index i, Index j, double& value) {
        value *= factor_ / (units_[i] * units_[j]);
      });
    }
    return true;
  }

 private:
  Objective& inner_;
  double factor_;
  double offset_;
  std::vector<double> units_;
};

}  // namespace raphson::test

#pragma once

#include <gtest/gtest.h>

#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/solve.h"

namespace raphson::test {

using Level = Supply::Level;

inline void ExpectInside(const Bounds& bounds, std::span<const double> x) {
  for (std::size_t i = 0; i < bounds.lower.size(); ++i) {
    ASSERT_TRUE(bounds.lower[i] <= x[i] && x[i] <= bounds.upper[i]) << "x[" << i << "] = " << x[i];
  }
}

// An objective that gives only some of its derivatives, and only inside the bounds.
class Limited final : public Objective {
 public:
  Limited(Objective& inner, Supply supply, Bounds bounds = {})
      : inner_(inner), supply_(std::move(supply)), bounds_(std::move(bounds)) {}

  Index size() const override { return inner_.size(); }
  Supply supply() const override { return supply_; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    ExpectInside(bounds_, x);
    EXPECT_TRUE(outputs.hessian == nullptr || supply_.level == Level::kAll);
    EXPECT_TRUE(outputs.gradient.empty() || supply_.level != Level::kValues);
    if (!inner_.Evaluate(x, outputs, poll)) return false;
    if (supply_.noise > 0 && outputs.value != nullptr) {
      *outputs.value = static_cast<float>(*outputs.value);
    }
    return true;
  }

  bool Multiply(std::span<const double> x, std::span<const double> directions,
                std::span<double> products, const Poll& poll) override {
    EXPECT_EQ(supply_.level, Level::kProducts);
    if (!inner_.Evaluate(x, {.hessian = &hessian_}, poll)) return false;
    for (std::size_t k = 0; k < directions.size(); k += x.size()) {
      const Vector product = raphson::Multiply(hessian_, AsVector(directions.subspan(k, x.size())));
      std::ranges::copy(AsSpan(product), &products[k]);
    }
    return true;
  }

 private:
  Objective& inner_;
  Supply supply_;
  Bounds bounds_;
  Matrix hessian_;
};

// The same for residuals.
class LimitedResiduals final : public Residuals {
 public:
  LimitedResiduals(Residuals& inner, Supply supply, Bounds bounds = {})
      : inner_(inner), supply_(std::move(supply)), bounds_(std::move(bounds)) {}

  Index size() const override { return inner_.size(); }
  Index count() const override { return inner_.count(); }
  Supply supply() const override { return supply_; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    ExpectInside(bounds_, x);
    EXPECT_TRUE(outputs.jacobian == nullptr || supply_.level == Level::kAll);
    return inner_.Evaluate(x, outputs, poll);
  }

 private:
  Residuals& inner_;
  Supply supply_;
  Bounds bounds_;
};

}  // namespace raphson::test

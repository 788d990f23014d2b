#pragma once

#include <vector>

#include "raphson/core/loss.h"
#include "raphson/core/residuals.h"

namespace raphson {

// Residuals whose sum of squares is a robust loss of others: each is sign(F) scale sqrt(rho). The
// problem stays one of least squares, so every method and the stopping test apply as they are.
class RobustResiduals final : public Residuals {
 public:
  // `inner` must outlive it.
  RobustResiduals(Residuals& inner, Loss loss) : inner_(inner), loss_(loss), raw_(inner.count()) {}

  Index size() const override { return inner_.size(); }
  Index count() const override { return inner_.count(); }
  Supply supply() const override { return inner_.supply(); }
  std::string VariableName(Index j) const override { return inner_.VariableName(j); }
  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override;
  void Sample(std::span<const double> points, std::span<double> values, const Poll& poll) override;

 private:
  double Softened(double residual) const;

  Residuals& inner_;
  Loss loss_;
  std::vector<double> raw_;
  std::vector<double> raw_x_;  // Where raw_ belongs; empty if nowhere.
};

}  // namespace raphson

// A start that passes `gtol`, in a function whose rounding is far above it, or is not.

#include "raphson/core/linalg/general.h"
#include "raphson/core/solve.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using testing::AllOf;

constexpr Index kSize = 100;
constexpr double kSlope = 1e6;

// kSlope (x - 1), and a trifle that keeps it from 0. The detour changes nothing but the rounding.
Vector Line(std::span<const double> x, double detour) {
  return kSlope * ((AsVector(x).array() + detour) - (detour + 1)) + 1e-18;
}

void SetDiagonal(Matrix* matrix, double value) {
  if (matrix == nullptr) return;
  matrix->Reset(kSize, kSize);
  DenseView(*matrix).diagonal().setConstant(value);
}

class Lines final : public Residuals {
 public:
  explicit Lines(double detour) : detour_(detour) {}
  Index size() const override { return kSize; }
  Index count() const override { return kSize; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& /*poll*/) override {
    if (!outputs.values.empty()) std::ranges::copy(Line(x, detour_), outputs.values.begin());
    SetDiagonal(outputs.jacobian, kSlope);
    return true;
  }

 private:
  double detour_;
};

class Bowl final : public Objective {
 public:
  Bowl(double detour, Supply::Level level) : detour_(detour), level_(level) {}
  Index size() const override { return kSize; }
  Supply supply() const override { return {.level = level_}; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& /*poll*/) override {
    const Vector line = Line(x, detour_);
    if (outputs.value != nullptr) *outputs.value = line.squaredNorm() / 2;
    if (!outputs.gradient.empty())
      std::ranges::copy(Vector(kSlope * line), outputs.gradient.begin());
    SetDiagonal(outputs.hessian, kSlope * kSlope);
    return true;
  }

  bool Multiply(std::span<const double> /*x*/, std::span<const double> directions,
                std::span<double> products, const Poll& /*poll*/) override {
    std::ranges::copy(Vector(kSlope * kSlope * AsVector(directions)), products.begin());
    return true;
  }

 private:
  double detour_;
  Supply::Level level_;
};

const std::vector<double> kStart(kSize, 1);

std::vector<Result> SolveEachWay(double detour) {
  const Options options{.gtol = 1e-10};
  Lines lines(detour);
  Bowl with_matrix(detour, Supply::Level::kAll);
  Bowl with_products(detour, Supply::Level::kProducts);
  return {Minimize(with_matrix, kStart, options), Minimize(with_products, kStart, options),
          FindRoot(lines, kStart, options), LeastSquares(lines, kStart, options)};
}

TEST(ToleranceAndRounding, PassingBelowTheRoundingIsPrecisionLimit) {
  for (const Result& result : SolveEachWay(100)) {
    EXPECT_THAT(result, AllOf(Ends(Status::kPrecisionLimit), Says("rounding changes it by")));
    EXPECT_EQ(result.x, kStart);
  }
}

TEST(ToleranceAndRounding, LargeTermsAloneDoNotPreventConvergence) {
  for (const Result& result : SolveEachWay(0)) EXPECT_THAT(result, ConvergesTo(kStart, 0));
}

}  // namespace
}  // namespace raphson::test

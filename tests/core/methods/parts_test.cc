// The parts of `auto` that get more from each Hessian.

#include <gtest/gtest.h>

#include "raphson/core/acceleration/pattern_move.h"
#include "raphson/core/formula/problems.h"
#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/problem/objective_evaluator.h"
#include "raphson/core/subproblem/secant_pairs.h"

namespace raphson::test {
namespace {

// A function of x alone.
class Curve {
 public:
  explicit Curve(const char* text)
      : objective_(formula::MakeObjective(text, std::vector<std::string>{"x"})) {}

  Evaluator& evaluator() { return evaluator_; }
  Point At(double x) { return evaluator_.At(Vector::Constant(1, x)); }

  Vector HessianTimes(const Point& point, const Vector& v) {
    Matrix hessian;
    evaluator_.MatrixAt(point, hessian);
    return Multiply(hessian, v);
  }

 private:
  std::unique_ptr<Objective> objective_;
  Options options_;
  Hooks hooks_;
  Budget budget_{options_, hooks_};
  Box box_{{}, 1};
  ObjectiveEvaluator evaluator_{*objective_,     {},      box_,
                                Vector::Ones(1), budget_, Precision::kHighest};
};

double CurvatureOf(const SecantPairs& pairs) {
  return 1 / pairs.Apply([](const Vector& v) { return v; }, Vector::Ones(1))[0];
}

TEST(SecantPairs, GiveACubicsCurvatureAtTheEndOfTheStep) {
  Curve curve("x^3");
  SecantPairs pairs(1);
  pairs.Add(curve.At(3), curve.At(2), kEpsilon);
  EXPECT_NEAR(CurvatureOf(pairs), 12, 1e-12);
}

TEST(SecantPairs, GiveAQuarticsTooAfterAStepFromAKnownHessian) {
  Curve curve("x^4");
  const Point from = curve.At(3);
  const Point to = curve.At(2);
  SecantPairs pairs(1);
  pairs.AddFirst(from, to, kEpsilon, curve.HessianTimes(from, to.x - from.x));
  EXPECT_NEAR(CurvatureOf(pairs), 48, 1e-11);
}

TEST(SecantPairs, KeepToTheMeanCurvatureWhereValuesAreMostlyRounding) {
  Curve curve("x^3");
  SecantPairs pairs(1);
  pairs.Add(curve.At(3), curve.At(2), 1);
  EXPECT_NEAR(CurvatureOf(pairs), 15, 1e-12);
}

TEST(SecantPairs, IgnoreAConcaveStep) {
  Curve curve("-x^2");
  SecantPairs pairs(1);
  pairs.Add(curve.At(1), curve.At(2), kEpsilon);
  EXPECT_EQ(CurvatureOf(pairs), 1);
}

// Where the twentieth of a run of unit steps from 0 ends.
double AfterTwentySteps(const char* text) {
  Curve curve(text);
  PatternMove leap;
  for (int x = 1; x < 20; ++x) EXPECT_EQ(leap.From(curve.At(x), curve.evaluator()).x[0], x);
  return leap.From(curve.At(20), curve.evaluator()).x[0];
}

TEST(PatternMove, DoublesItsStrideForAsLongAsFFalls) {
  EXPECT_EQ(AfterTwentySteps("(x - 100)^2"), 20 + 10 + 20 + 40);
}

TEST(PatternMove, StaysWhereAStrideWouldRiseOrIsUndefined) {
  EXPECT_EQ(AfterTwentySteps("(x - 21)^2"), 20);
  EXPECT_EQ(AfterTwentySteps("sqrt(25 - x)"), 20);
}

}  // namespace
}  // namespace raphson::test

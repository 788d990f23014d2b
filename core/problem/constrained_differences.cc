#include "raphson/core/problem/constrained_differences.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"

namespace raphson {

// The problem's values, seen as an objective and as residuals. Differences only ever sample them.
class ConstrainedDifferences::Samples final : public Objective, public Residuals {
 public:
  Samples(ConstrainedObjective& problem, ConstrainedSupply supply, Budget& budget)
      : problem_(problem), given_(std::move(supply)), budget_(budget) {}

  Index size() const override { return problem_.size(); }
  Index count() const override { return problem_.count(); }
  Supply supply() const override {
    return {
        .level = Supply::Level::kValues, .pattern = given_.jacobian_pattern, .noise = given_.noise};
  }

  bool Evaluate(std::span<const double> x, const Objective::Outputs& outputs,
                const Poll& poll) override {
    SampleValues(x, {outputs.value, 1}, poll);
    return true;
  }
  bool Evaluate(std::span<const double> x, const Residuals::Outputs& outputs,
                const Poll& poll) override {
    Sample(x, outputs.values, poll);
    return true;
  }

  void SampleValues(std::span<const double> points, std::span<double> values,
                    const Poll& /*poll*/) override {
    const bool shares = !given_.has_jacobian && !given_.jacobian_pattern && count() > 0;
    std::vector<double> constraints(shares ? values.size() * count() : 0);
    Call(points, values, constraints);
    if (!shares) return;
    shared_points_.assign(points.begin(), points.end());
    shared_constraints_ = std::move(constraints);
  }

  void Sample(std::span<const double> points, std::span<double> values,
              const Poll& /*poll*/) override {
    if (!std::ranges::equal(points, shared_points_)) return Call(points, {}, values);
    std::ranges::copy(shared_constraints_, values.begin());
  }

 private:
  void Call(std::span<const double> points, std::span<double> values,
            std::span<double> constraints) {
    const Index number = std::ssize(points) / size();
    const ScopedTimer timer = budget_.StartEvaluation({.value = number, .difference = number});
    problem_.Sample(points, values, constraints, budget_.poll());
  }

  ConstrainedObjective& problem_;
  ConstrainedSupply given_;
  Budget& budget_;
  std::vector<double> shared_points_;
  std::vector<double> shared_constraints_;
};

ConstrainedDifferences::ConstrainedDifferences(ConstrainedObjective& problem,
                                               const ConstrainedSupply& supply, const Box& box,
                                               const Vector& x0, Budget& budget)
    : samples_(std::make_unique<Samples>(problem, supply, budget)),
      box_(box),
      x0_(x0),
      unlimited_{.memory = budget.memory()} {
  if (!supply.has_gradient) {
    objective_ = std::make_unique<ObjectiveEvaluator>(
        *samples_, Supply{.level = Supply::Level::kValues, .noise = supply.noise}, box, x0,
        inner_budget_, Precision::kForward);
  }
  if (!supply.has_jacobian && problem.count() > 0) TakeOverJacobian();
}

// Until the first Jacobian has shown the constraints' terms, no change counts as a jump.
void ConstrainedDifferences::TakeOverJacobian() {
  auto evaluator = std::make_unique<ResidualEvaluator>(*samples_, Goal::kRoot, box_, x0_,
                                                       inner_budget_, Precision::kForward);
  evaluator->ReserveMatrix();
  evaluator->SetMagnitude(1 / kNearUnderflow);
  constraints_ = std::move(evaluator);
}

ConstrainedDifferences::~ConstrainedDifferences() = default;

template <typename Act>
bool ConstrainedDifferences::ForEach(const Point& here, const Act& act) {
  const bool first = objective_ && act(*objective_, Point{.x = here.x, .f = here.f});
  if (!constraints_) return first;
  const Vector c = here.constraints.c.head(samples_->count());
  return act(*constraints_, Point{.x = here.x, .f = Norm(c), .residuals = c}) || first;
}

bool ConstrainedDifferences::Gradient(Point& point) {
  Point own{.x = point.x, .f = point.f};
  objective_->MeasureGradient(own);
  if (own.is_defined()) point.g = std::move(own.g);
  return own.is_defined();
}

// Constraints that hold are near zero, so only their terms show how large a change is a jump.
bool ConstrainedDifferences::Jacobian(const Point& point, Matrix& jacobian) {
  const Point own{.x = point.x, .residuals = point.constraints.c.head(samples_->count())};
  if (!constraints_->MatrixAt(own, jacobian)) return false;
  constraints_->SetMagnitude(Norm(own.residuals) +
                             Norm(ApplyMagnitudes(jacobian, constraints_->steps().At(point.x))));
  return true;
}

bool ConstrainedDifferences::is_forward() const {
  return (objective_ && objective_->is_forward()) || (constraints_ && constraints_->is_forward());
}

bool ConstrainedDifferences::Sharpen(const Point& here) {
  return ForEach(here, [](Evaluator& evaluator, const Point& own) {
    if (!evaluator.is_forward()) return false;
    evaluator.Sharpen(own);
    return true;
  });
}

bool ConstrainedDifferences::Calibrate(const Point& here) {
  return ForEach(here, [](Evaluator& evaluator, const Point& own) {
    return evaluator.CanCalibrate(own.x) && evaluator.Calibrate(own);
  });
}

// Noise that was measured elsewhere may have been larger than it is here.
bool ConstrainedDifferences::Confirm(const Point& here) {
  return ForEach(here, [](Evaluator& evaluator, const Point& own) {
    if (!evaluator.CanCalibrate(own.x)) return false;
    evaluator.SlopeErrors(own, kInfinity);
    return (evaluator.DoubtsSteps() || evaluator.steps().measured_noise() > 0) &&
           evaluator.Calibrate(own);
  });
}

// The error of a column of J is known only as a norm. Each row is taken to have a share of it in
// proportion to its terms.
Vector ConstrainedDifferences::SlopeErrors(const Point& here, const Vector& y) {
  const Index m = samples_->count();
  const Vector terms =
      (here.constraints.c.cwiseAbs() + ApplyMagnitudes(*here.constraints.jacobian, here.x)).head(m);
  const double weight = MaxNorm(y.head(m).cwiseProduct(terms)) / (MaxNorm(terms) + kNearUnderflow);
  Vector errors = Vector::Zero(here.x.size());
  ForEach(here, [&](Evaluator& evaluator, const Point& own) {
    errors += (own.residuals.size() > 0 ? weight : 1) * evaluator.SlopeErrors(own, kInfinity);
    return false;
  });
  return errors;
}

void ConstrainedDifferences::Serialize(Archive& archive) {
  if (objective_) objective_->Serialize(archive);
  Archive part = archive.Under("constraints.");
  if (constraints_) constraints_->Serialize(part);
}

}  // namespace raphson

#include "raphson/core/subproblem/subproblem.h"

#include <utility>

namespace raphson {

RegularizedStep Subproblem::Solve(double radius) {
  constexpr int kMaxFaces = 8;  // Each costs a factorization.
  if (!box_.is_bounded()) return SolveOnFace(radius);
  if (std::exchange(has_left_first_face_, false)) {
    active_ = binding_;
    SetOrigin({});
  }
  const Vector& x = here_.x;
  Vector done = Vector::Zero(x.size());
  for (int count = 1;; ++count) {
    auto [step, multiplier] = SolveOnFace(radius - Length(done));
    if (!step.allFinite() || !Mask(box_.Reached(x, done + step) && step.array() != 0).any()) {
      return {.step = done + step, .multiplier = multiplier};
    }
    done = SearchProjections(done, step);
    active_ = active_.With(box_.Reached(x, done) ||
                           (box_.OnBound(x) && box_.Reached(x, step) && done.array() == 0));
    has_left_first_face_ = true;
    SetOrigin(done);
    if (count == kMaxFaces || Length(done) > 0.9 * radius) {
      return {.step = done, .multiplier = multiplier};
    }
  }
}

// The best, on the model, of the projections of done + t step onto the box: for t = 1, 1/2..., and
// for the t at which it first meets a bound.
Vector Subproblem::SearchProjections(const Vector& done, const Vector& step) const {
  constexpr int kHalvings = 6;
  const Vector& x = here_.x;
  const Vector clipped = box_.Clip(x, done + step) - done;
  const double first_t = box_.Reached(x, done + step)
                             .select(clipped.array() / step.array(), 1)
                             .minCoeff<Eigen::PropagateNumbers>();
  Vector best = box_.Clip(x, done + (1 + 8 * kEpsilon) * first_t * step);
  double most = Predict(best).reduction;
  for (int k = 0; k <= kHalvings && std::exp2(-k) > first_t; ++k) {
    Vector candidate = box_.Clip(x, done + std::exp2(-k) * step);
    if (const double reduction = Predict(candidate).reduction; reduction >= most) {
      best = std::move(candidate);
      most = reduction;
    }
  }
  return best;
}

}  // namespace raphson

#pragma once

#include "raphson/core/bounds/box.h"
#include "raphson/core/subproblem/diagonal_step.h"

namespace raphson {

// The best on the model of the step's projections onto the box: at t = 1, 1/2..., and where it
// first meets a bound. `fall` gives the model's decrease for a step from x.
template <typename Fall>
Vector SearchProjections(const Box& box, const Vector& x, const Vector& done, const Vector& step,
                         const Fall& fall) {
  constexpr int kHalvings = 6;
  const Vector clipped = box.Clip(x, done + step) - done;
  const double first_t = box.Reached(x, done + step)
                             .select(clipped.array() / step.array(), 1)
                             .minCoeff<Eigen::PropagateNumbers>();
  Vector best = box.Clip(x, done + (1 + 8 * kEpsilon) * first_t * step);
  double best_fall = fall(best);
  for (int k = 0; k <= kHalvings && std::exp2(-k) > first_t; ++k) {
    Vector candidate = box.Clip(x, done + std::exp2(-k) * step);
    if (const double candidate_fall = fall(candidate); candidate_fall >= best_fall) {
      best = std::move(candidate);
      best_fall = candidate_fall;
    }
  }
  return best;
}

// A trust-region step that stays in the box, after Lin and More. While the step meets bounds, those
// variables are held there, and the rest step again from where the model has got to. `faces` has
//
//   OnFace(radius)      the step in the variables that are free,
//   Narrow(step, mask)  which holds more variables, and moves the model's origin to x + step,
//   Widen()             which undoes all that, and
//   Fall(step), Length(step).
template <typename Faces>
RegularizedStep StepInBox(Faces& faces, const Box& box, const Vector& x, double radius) {
  constexpr int kMaxFaces = 8;  // Each costs a factorization.
  if (!box.is_bounded()) return faces.OnFace(radius);
  faces.Widen();
  Vector done = Vector::Zero(x.size());
  for (int count = 1;; ++count) {
    auto [step, multiplier] = faces.OnFace(radius - faces.Length(done));
    if (!step.allFinite() || !Mask(box.Reached(x, done + step) && step.array() != 0).any()) {
      return {.step = done + step, .multiplier = multiplier};
    }
    const Vector next =
        SearchProjections(box, x, done, step, [&](const Vector& s) { return faces.Fall(s); });
    const Mask reached =
        box.Reached(x, next) || (box.OnBound(x) && box.Reached(x, step) && next.array() == 0);
    done = next;
    faces.Narrow(done, reached);
    if (count == kMaxFaces || faces.Length(done) > 0.9 * radius) {
      return {.step = done, .multiplier = multiplier};
    }
  }
}

}  // namespace raphson

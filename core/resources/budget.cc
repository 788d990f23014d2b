#include "raphson/core/resources/budget.h"

#include <fmt/format.h>

namespace raphson {

void Budget::Check() const {
  if (hooks_.stop_requested && hooks_.stop_requested()) {
    throw Interruption(Status::kCancelled, "stopped on request");
  }
  if (const auto limit = options_.time_limit_seconds; limit && Seconds() >= *limit) {
    throw Interruption(Status::kTimeLimit, fmt::format("reached the time limit of {} s", *limit));
  }
}

ScopedTimer Budget::StartEvaluation(const EvaluationCounts& wanted) {
  Check();
  EvaluationCounts& made = effort_.evaluations;
  if (const auto limit = options_.max_evaluations; limit && made.value + wanted.value > *limit) {
    throw Interruption(Status::kEvaluationLimit,
                       fmt::format("reached the limit of {} evaluations", *limit));
  }
  if (const auto limit = options_.max_trials;
      limit && made.value - made.difference + wanted.value - wanted.difference > *limit) {
    throw Interruption(Status::kEvaluationLimit,
                       fmt::format("reached the limit of {} trial points", *limit));
  }
  made.value += wanted.value;
  made.difference += wanted.difference;
  made.gradient += wanted.gradient;
  made.hessian += wanted.hessian;
  made.product += wanted.product;
  return ScopedTimer(effort_.evaluation_seconds);
}

ScopedTimer Budget::StartFactorization() {
  Check();
  ++effort_.factorizations;
  return ScopedTimer(effort_.factorization_seconds);
}

Effort Budget::effort() const {
  Effort effort = effort_;
  effort.seconds = Seconds();
  return effort;
}

double Budget::Seconds() const {
  return effort_.seconds +
         std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

}  // namespace raphson

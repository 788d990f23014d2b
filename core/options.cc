#include "raphson/core/options.h"

#include <fmt/format.h>

#include <cmath>

#include "raphson/core/errors.h"
#include "raphson/core/methods/catalog.h"

namespace raphson {
namespace {

template <typename T>
[[noreturn]] void Refuse(std::string_view field, T value, std::string_view rule) {
  throw InvalidInput(fmt::format("{} is {}, but must be {}", field, value, rule));
}

void ValidateLimits(const Options& options) {
  if (options.gtol && !(std::isfinite(*options.gtol) && *options.gtol >= 0)) {
    Refuse("gtol", *options.gtol, "finite and at least 0");
  }
  if (options.max_iterations < 0) Refuse("max_iterations", options.max_iterations, "at least 0");
  if (options.max_evaluations && *options.max_evaluations < 1) {
    Refuse("max_evaluations", *options.max_evaluations, "at least 1");
  }
  if (options.time_limit_seconds && !(*options.time_limit_seconds > 0)) {
    Refuse("time_limit_seconds", *options.time_limit_seconds, "above 0");
  }
  if (!(options.max_memory_bytes > 0)) {
    Refuse("max_memory_bytes", options.max_memory_bytes, "above 0");
  }
}

void ValidateStart(std::span<const double> x0, Index size) {
  if (std::ssize(x0) != size) {
    throw InvalidInput(
        fmt::format("x0 has length {}, but the problem has {} variables", x0.size(), size));
  }
  if (x0.empty()) throw InvalidInput("x0 is empty, but a problem needs at least one variable");
  for (Index i = 0; i < size; ++i) {
    if (!std::isfinite(x0[i])) Refuse(fmt::format("x0[{}]", i), x0[i], "finite");
  }
}

}  // namespace

void Validate(const Task& task, std::span<const double> x0, const Options& options) {
  ValidateLimits(options);
  ValidateStart(x0, task.n);
  if (task.goal != Goal::kMinimum && task.m < 1) Refuse("m", task.m, "at least 1");
  FindMethod(options.method).Check(options.method_options, task);
}

}  // namespace raphson

#include "raphson/core/resources/memory.h"

#include <fmt/format.h>

#include "raphson/core/errors.h"

namespace raphson {

double SparseSolveBytes(Index n) {
  // About 60 vectors (20 of them a Lanczos basis), a narrow Hessian and its factor.
  constexpr double kBytesPerVariable = 800;
  return kBytesPerVariable * static_cast<double>(n);
}

double DenseSolveBytes(Index n, int copies) {
  const auto size = static_cast<double>(n);
  return SparseSolveBytes(n) + copies * size * size * sizeof(double);
}

double SparseResidualBytes(Index m, Index n) {
  constexpr double kBytesPerResidual = 300;
  return SparseSolveBytes(n) + kBytesPerResidual * static_cast<double>(m);
}

double DenseResidualBytes(Index m, Index n, int copies) {
  // QR stacks n rows of damping under the Jacobian.
  const double rows = copies * static_cast<double>(m) + static_cast<double>(n);
  return SparseResidualBytes(m, n) + rows * static_cast<double>(n) * sizeof(double);
}

void RequireMemory(std::string_view what, double bytes, const MemoryLimit& limit, MemoryUse use) {
  if (!(bytes <= limit.bytes)) {
    throw TooLarge(fmt::format("{} needs about {} of memory, but the limit is {}", what,
                               FormatBytes(bytes), FormatBytes(limit.bytes)));
  }
  if (limit.claim) limit.claim(use, what, bytes);
}

std::string FormatBytes(double bytes) {
  constexpr double kStep = 1024;
  for (const char* unit : {"B", "KiB", "MiB", "GiB", "TiB"}) {
    if (bytes < kStep) return fmt::format("{:.4g} {}", bytes, unit);
    bytes /= kStep;
  }
  return fmt::format("{:.4g} PiB", bytes);
}

}  // namespace raphson

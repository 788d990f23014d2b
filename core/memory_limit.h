#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <string_view>
#include <utility>

namespace raphson {

// Estimates for one use overlap, so the largest counts. Those for different uses add up.
enum class MemoryUse : std::uint8_t { kSolve, kSparseMatrix, kSparseFactor, kFormula, kMessage };
inline constexpr int kMemoryUses = 5;

// How much memory a solve may take. Each large need is estimated before it is allocated.
struct MemoryLimit {
  // Sees each estimate that is within `bytes`, to count it against a total that solves share. It
  // may throw TooLarge or Interruption.
  using Claim = std::function<void(MemoryUse use, std::string_view what, double bytes)>;

  // NOLINTNEXTLINE(google-explicit-constructor): most callers have only a number.
  MemoryLimit(double most_bytes = std::numeric_limits<double>::infinity(), Claim on_claim = {})
      : bytes(most_bytes), claim(std::move(on_claim)) {}

  double bytes;
  Claim claim;
};

}  // namespace raphson

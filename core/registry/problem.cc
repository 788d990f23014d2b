#include "raphson/core/registry/problem.h"

#include <fmt/format.h>

#include <cmath>

namespace raphson {

bool Sizes::Allows(Index n) const {
  if (n < least) return false;
  if (const Index side = std::lround(std::sqrt(n)); is_square && side * side != n) return false;
  return n <= most.value_or(n) && n % multiple_of == 0;
}

std::string Sizes::Rule() const {
  if (most == least) return fmt::format("{}", least);
  if (is_square) return fmt::format("a perfect square, at least {}", least);
  if (multiple_of > 1) return fmt::format("a positive multiple of {}", multiple_of);
  return most ? fmt::format("from {} to {}", least, *most) : fmt::format("at least {}", least);
}

}  // namespace raphson

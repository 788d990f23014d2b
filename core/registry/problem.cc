#include "raphson/core/registry/problem.h"

#include <fmt/format.h>

namespace raphson {

bool Sizes::Allows(Index n) const {
  return least <= n && n <= most.value_or(n) && n % multiple_of == 0;
}

std::string Sizes::Rule() const {
  if (most == least) return fmt::format("{}", least);
  if (multiple_of > 1) return fmt::format("a positive multiple of {}", multiple_of);
  return most ? fmt::format("from {} to {}", least, *most) : fmt::format("at least {}", least);
}

}  // namespace raphson

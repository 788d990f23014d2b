#pragma once

#include <span>
#include <string_view>

#include "raphson/core/formula/term.h"

namespace raphson::ampl {

// An operator of .nl expressions. True is 1, false is 0, and a comparison with NaN is NaN.
struct Operator {
  // In place of an arity, for those whose opcode is followed by a count.
  static constexpr int kList = -1;    // That many operands, which `make` folds two at a time.
  static constexpr int kSlopes = -2;  // That many slopes, with breakpoints between; then x.

  int code = 0;
  std::string_view name;
  int arity = 0;
  formula::Term (*make)(std::span<const formula::Term> operands) = nullptr;  // Null if unsupported.
};

// Null if there is none.
const Operator* FindOperator(int code);

}  // namespace raphson::ampl

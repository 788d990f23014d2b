#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "raphson/core/formula/term.h"

namespace raphson::formula {

// A function y of one argument x.
struct Function {
  std::string_view name;
  double (*value)(double x);
  Term (*first)(Term x, Term y);
  Term (*second)(Term x, Term y, Term first);
};

std::span<const Function> Functions();

// A function that users may call: one of the above, another name for one, or one of two arguments.
struct Callable {
  std::string_view name;
  int arity = 1;
  Term (*make)(Term a, Term b) = nullptr;  // Null for one of the above.
};

std::span<const Callable> Callables();

// `b` is ignored if it takes one argument.
Term Call(const Callable& callable, Term a, Term b);

}  // namespace raphson::formula

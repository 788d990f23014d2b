#pragma once

#include <stdexcept>

namespace raphson {

// A request that breaks a rule. The message names the field, its value and the rule.
class InvalidInput : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

// A problem or a method that does not exist. The message suggests the nearest name.
class UnknownName : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

// A request that is valid, but needs more than a limit allows.
class TooLarge : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace raphson

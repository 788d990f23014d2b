#pragma once

#include <functional>
#include <stdexcept>
#include <string>

#include "raphson/core/result.h"

namespace raphson {

// Ends a solve from any depth, a problem's own functions included. The driver catches it, and
// returns the best point so far under this status and message.
class Interruption : public std::runtime_error {
 public:
  Interruption(Status status, const std::string& message)
      : std::runtime_error(message), status_(status) {}

  Status status() const { return status_; }

 private:
  Status status_;
};

// Long work calls this now and then. It throws Interruption when the solve must end.
using Poll = std::function<void()>;

}  // namespace raphson

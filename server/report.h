#pragma once

#include <optional>

#include "raphson/core/result.h"
#include "raphson/v1/options.pb.h"
#include "raphson/v1/result.pb.h"

// The core's records as messages.

namespace raphson::server {

// Picks the iterations that a client has asked for.
class ProgressFilter {
 public:
  // Throws InvalidInput.
  explicit ProgressFilter(const v1::ProgressOptions& options);

  std::optional<v1::Progress> Report(const Iteration& iteration);

 private:
  int every_;
  double min_interval_seconds_;
  bool include_x_;
  double next_due_seconds_ = 0;
};

v1::Result Report(const Result& result);

}  // namespace raphson::server

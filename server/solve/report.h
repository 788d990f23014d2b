#pragma once

#include "raphson/core/result.h"
#include "raphson/v1/result.pb.h"

// The core's records as messages.

namespace raphson::server {

v1::Effort Report(const Effort& effort);
v1::Progress Report(const Iteration& iteration);  // Without x.
v1::Result Report(const Result& result);

// Small enough to keep: its only array is x, if that is short.
v1::Result Summarize(const Result& result);

}  // namespace raphson::server

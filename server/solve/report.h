#pragma once

#include "raphson/core/result.h"
#include "raphson/v1/result.pb.h"

// The core's records as messages.

namespace raphson::server {

v1::Effort Report(const Effort& effort);
v1::Progress Report(const Iteration& iteration);  // Without x.
v1::Result Report(const Result& result);

// The result without its arrays, for the solve registry. It keeps x up to 1000 variables.
v1::Result Summarize(const Result& result);

}  // namespace raphson::server

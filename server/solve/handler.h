#pragma once

#include "raphson/server/outcome.h"
#include "raphson/server/solve/stream.h"
#include "raphson/server/state.h"

namespace raphson::server {

// Runs the solve that a stream asks for, and returns how the call must end. It throws nothing.
Outcome HandleSolve(Stream& stream, const Caller& caller, State& state);

}  // namespace raphson::server

#pragma once

#include "raphson/client/connection.h"
#include "raphson/client/problems.h"

// Answers the server's requests from a user's functions.

namespace raphson::client {

using Evaluate = decltype(Handlers::evaluate);

// Describes the problem for the start message, and returns its handler, which refers to it.
Evaluate Declare(const Objective& objective, v1::CallbackObjective& declared);

}  // namespace raphson::client

#pragma once

#include "raphson/client/connection.h"
#include "raphson/client/problems.h"

// Answers the server's requests from a user's functions.

namespace raphson::client {

using Evaluate = decltype(Handlers::evaluate);

// Describes the problem for the start message, and returns its handler, which refers to it.
Evaluate Declare(const Objective& objective, const Vector& x0, v1::CallbackObjective& declared);
Evaluate Declare(const ConstrainedObjective& problem, const Vector& x0,
                 v1::CallbackObjective& declared);

// Declares residuals in the same way. It evaluates F at x0 to learn its length, and answers the
// first request from that.
Evaluate Declare(const Residuals& residuals, const Vector& x0, v1::CallbackResiduals& declared);

}  // namespace raphson::client

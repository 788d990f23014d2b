#pragma once

#include <optional>

#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/termination/decision.h"

// Measures of the distance to a root. None changes if an equation is multiplied by a constant, or
// if a variable's unit is changed.

namespace raphson {

// The relative residual, counting Newton's step too, for a run that noise has stopped. It is absent
// if that step would not remove the residual, as when equations contradict each other by a little.
double AcceptableResidual(GaussNewtonModel& model, double tolerance);

// A point along Newton's step where every residual has fallen as predicted. If there is one, the
// residual is neither noise nor a local minimum, whatever the sizes of the equations.
std::optional<Point> TryNewtonStep(GaussNewtonModel& model);

// Whether each residual is small relative to its change a short way off. Far enough out, any F is
// small relative to |J| |x|: 2 + sin x is, at 1e16.
bool IsSmallRelativeToChange(const GaussNewtonModel& model);

}  // namespace raphson

#pragma once

namespace raphson {

// The two levels of accuracy that measures of optimality are made for, relative to x.

// A few hundred roundings: Newton's method reaches it in the step after it reaches 1e-7.
inline constexpr double kStrictTolerance = 1e-13;

// A hundred times sqrt(epsilon), which is all that the values of f can show of a minimizer.
inline constexpr double kAcceptableTolerance = 1e-6;

}  // namespace raphson

#pragma once

namespace raphson {

// How many times too short Newton's step was, given the fraction of the slope that it left.
//
// On (T - t)^(T + 1), Newton's step is 1, the minimum is at T, and the fraction left is
// (1 - 1/T)^T. Solving for T needs no knowledge of the least f, unlike the step of Dehghan Niri,
// Hosseini and Heydari that it stands in for. A fraction that no modest T explains gives
// kBlindStretch.
double StretchFactor(double slope_left);

inline constexpr double kBlindStretch = 2.5;

}  // namespace raphson

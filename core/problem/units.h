#pragma once

#include "raphson/core/problem/point.h"

namespace raphson {

// What the interior method divides f, x and c by, so that its constants suit any problem. All are
// powers of two, which add no rounding. A quantity of ordinary size has the unit 1.
struct Units {
  double f = 1;
  Vector v;  // For the n variables, followed by the m constraints.

  // What a multiplier is divided by.
  Vector OfMultipliers() const { return f * v.cwiseInverse(); }
};

// The size of each variable where x itself does not tell, at most 1. A start at zero or on a bound
// says nothing, so such a variable goes by the others and by the width of its bounds.
Vector TypicalSizes(const Vector& x0, const Vector& lower, const Vector& upper);

// The same, given the derivatives at the start. A variable whose whole size has next to no effect
// on any function is a zero with rounding in it, and gets a size that has.
Vector RaiseTypicalSizes(const Point& start, Vector typical);

Vector VariableUnits(const Vector& x, const Vector& typical);

// The units that suit a point with its derivatives. `lower` and `upper` are the limits of c.
Units UnitsAt(const Point& point, const Vector& typical, const Vector& lower, const Vector& upper);

// Changes the units that have come to be far from those that suit. A gradient vanishes at many
// solutions, so a constraint's unit never falls below `least`, and that of f goes by `f_terms`,
// which includes its curvature. Neither grows beyond 1, since a run that is far out may come back.
// True if any has changed.
bool AdaptUnits(const Units& suitable, const Vector& least, double f_terms, Index n, Units& units);

// v, moved inside each bound b by `share` times max(|b|, unit), or times the width if that is less.
Vector PushInside(const Vector& v, const Vector& lower, const Vector& upper, const Vector& units,
                  double share);

}  // namespace raphson

#pragma once

#include "raphson/core/matrix.h"
#include "raphson/core/problem/point.h"

namespace raphson {

// Sizes of the variables and weights of the equations under which F and J look the same whatever
// constant multiplies an equation, and whatever the unit of a variable.
//
// With t = |J| |x| + |F|, the size of the terms of each equation,
//
//   sizes_j = min_i t_i / |J_ij|    and    row_weights_i = 1 / (|J| sizes)_i.
//
// So sizes_j is the least change in x_j that changes some equation by its terms. It is at least
// |x_j|, and is positive also where x_j is zero. A weighted residual is the relative change in x
// that its equation needs: the componentwise backward error of Oettli and Prager (1964).
struct Equilibration {
  Vector sizes;
  Vector row_weights;
};

// `spare_sizes` serve the variables that no equation gives a size.
Equilibration Equilibrate(const Point& point, const Matrix& jacobian, const Vector& spare_sizes);

}  // namespace raphson

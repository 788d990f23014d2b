#pragma once

#include <string>
#include <string_view>

#include "raphson/core/index.h"
#include "raphson/core/memory_limit.h"

namespace raphson {

// Byte counts are doubles here, so that an absurd size cannot overflow.

// What a solve with n variables needs for its vectors and a Hessian of a few entries a row.
// The fill of a sparse factor is checked when the pattern has been analysed.
double SparseSolveBytes(Index n);

// The same, with `copies` dense n by n matrices.
double DenseSolveBytes(Index n, int copies = 2);

// The same two for m residuals.
double SparseResidualBytes(Index m, Index n);
double DenseResidualBytes(Index m, Index n, int copies = 3);

// Throws TooLarge, naming `what` and both sizes, if `bytes` exceeds `limit`.
void RequireMemory(std::string_view what, double bytes, const MemoryLimit& limit,
                   MemoryUse use = MemoryUse::kSolve);

// Such as "1.5 GiB".
std::string FormatBytes(double bytes);

}  // namespace raphson

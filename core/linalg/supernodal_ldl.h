#pragma once

#include <memory>
#include <span>

#include "raphson/core/linalg/ldl_backend.h"

namespace raphson {

// The symbolic structure of a factor whose columns are grouped in supernodes: runs of columns that
// have the same rows below them.
struct Supernodes {
  std::span<const int> order;          // Row k of the factor is row order[k] of the matrix.
  std::span<const int> first_columns;  // Both have one more entry than there are supernodes.
  std::span<const int> row_starts;
  std::span<const int> rows;  // Ascending for each supernode, and its own columns come first.
};

// L D L' with no pivoting, in dense blocks, so that BLAS does most of the work. CHOLMOD finds the
// supernodes, but its own supernodal factorization is for definite matrices alone.
std::unique_ptr<LdlBackend> MakeSupernodalLdl(const Matrix& k, const Supernodes& supernodes,
                                              const Budget& budget);

}  // namespace raphson

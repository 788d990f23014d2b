#pragma once

#include <memory>
#include <span>
#include <vector>

#include "raphson/core/index.h"
#include "raphson/core/linalg/matrix.h"

namespace raphson {

// A list of coordinates, sorted into a pattern.
struct CompressedEntries {
  std::shared_ptr<const SparsityPattern> pattern;
  std::vector<int> slots;  // For each coordinate, its place among the matrix's values.
};

// The lower triangle, with the whole diagonal, of a symmetric n by n matrix that has these
// entries. Entries above the diagonal share the slot of their mirror image, and repeated ones
// share a slot too. Throws InvalidInput for an index out of range or lists of unequal length.
CompressedEntries CompressSymmetric(Index n, std::span<const int> rows,
                                    std::span<const int> columns);

// Builds sparse Hessians from values that follow one list of coordinates.
//
// Repeated coordinates are summed. The list may cover either triangle; if it has entries on both
// sides of the diagonal, it stands for the whole matrix, which must then be symmetric.
class SymmetricAssembler {
 public:
  SymmetricAssembler(Index n, std::span<const int> rows, std::span<const int> columns);

  // Throws InvalidInput for the wrong number of values, or for gross asymmetry.
  void Assemble(std::span<const double> values, Matrix& hessian) const;

 private:
  Index n_;
  CompressedEntries entries_;
  std::vector<bool> is_above_;  // For each coordinate; empty if only one triangle is listed.
};

// Builds a dense Hessian from all its n * n values. Throws InvalidInput for the wrong number of
// values, or for gross asymmetry; slight asymmetry is averaged away.
void AssembleDenseSymmetric(Index n, std::span<const double> values, Matrix& hessian);

}  // namespace raphson

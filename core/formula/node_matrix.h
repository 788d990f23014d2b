#pragma once

#include <span>
#include <vector>

#include "raphson/core/formula/derivatives.h"
#include "raphson/core/formula/program.h"
#include "raphson/core/linalg/assembly.h"

namespace raphson::formula {

// A matrix whose entries are nodes. It is dense if at least half of it is filled.
class NodeMatrix {
 public:
  static NodeMatrix General(Index m, Index n, Entries entries);
  static NodeMatrix Symmetric(Index n, Entries entries);

  std::span<const int> nodes() const { return nodes_; }

  // The program must have computed the nodes. Every call gives the same pattern object.
  void Fill(const Program& program, Matrix& matrix) const;

 private:
  NodeMatrix(Index rows, Index columns, CompressedEntries layout, std::vector<int> nodes);

  Index rows_;
  Index columns_;
  CompressedEntries layout_;
  std::vector<int> nodes_;
};

// The same for a Jacobian of one row. Does nothing if `gradient` is empty.
void FillGradient(const Entries& entries, const Program& program, std::span<double> gradient);

// For a program whose stages are the values, their first derivatives, and their second.
inline int StageFor(bool wants_first, bool wants_second) {
  return wants_second ? 2 : static_cast<int>(wants_first);
}

}  // namespace raphson::formula

#pragma once

#include <optional>
#include <span>
#include <string>

#include "raphson/core/linalg/assembly.h"
#include "raphson/v1/problem.pb.h"

namespace raphson::server {

// Turns the lists of doubles in a client's replies into matrices, in the layout that it declared.
// Errors are InvalidInput or TooLarge, and name the field.
class RemoteMatrix {
 public:
  // `pattern` is null if none was sent. Refuses a size that could not be sent or held.
  RemoteMatrix(std::string field, Index n, v1::Layout layout, const v1::SparsityPattern* pattern,
               double max_memory_bytes);

  void SetPattern(const v1::SparsityPattern& pattern);
  void Assemble(std::span<const double> values, Matrix& matrix) const;

 private:
  std::string field_;
  Index n_;
  bool is_sparse_;
  std::optional<SymmetricAssembler> assembler_;
};

}  // namespace raphson::server

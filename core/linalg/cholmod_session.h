#pragma once

#include <cholmod.h>

#include <cstdint>
#include <span>

#include "raphson/core/matrix.h"

namespace raphson {

// CHOLMOD's settings, statistics and workspace. Objects made with it must be freed before it is.
class CholmodSession {
 public:
  enum class Indices : std::uint8_t { kInt, kLong };

  explicit CholmodSession(Indices indices = Indices::kInt);
  CholmodSession(const CholmodSession&) = delete;
  CholmodSession& operator=(const CholmodSession&) = delete;
  ~CholmodSession();

  cholmod_common* get() { return &common_; }
  cholmod_common* operator->() { return &common_; }

  // Throws if the last call failed: TooLarge if it ran out of memory or of indices.
  void Check() const;

  // With a factor that has int indices. The workspace is kept for the next solve.
  void SolveInPlace(cholmod_factor* factor, std::span<double> b);

 private:
  cholmod_common common_{};
  int parallel_levels_;  // OpenMP's setting before, to put back.
  cholmod_dense* solution_ = nullptr;
  cholmod_dense* workspace_y_ = nullptr;
  cholmod_dense* workspace_e_ = nullptr;
};

// Views for CHOLMOD, which copy nothing. The first is of a symmetric matrix's lower triangle.
cholmod_sparse LowerView(const SparsityPattern& pattern, std::span<double> values);
cholmod_dense ColumnView(std::span<double> values);

}  // namespace raphson

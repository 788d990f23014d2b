#include "raphson/server/remote_matrix.h"

#include <fmt/format.h>

#include "raphson/core/errors.h"
#include "raphson/core/memory.h"
#include "raphson/wire/parts.h"
#include "raphson/wire/span.h"

namespace raphson::server {
namespace {

void RequireDenseFits(Index n, double max_memory_bytes) {
  // As bytes, parsed, assembled and factorized.
  constexpr int kCopies = 4;
  const std::string what = fmt::format("a dense Hessian with n = {}", n);
  RequireMemory(what, DenseSolveBytes(n, kCopies), max_memory_bytes);
  const double reply_bytes = static_cast<double>(n) * static_cast<double>(n + 2) * sizeof(double);
  if (reply_bytes > wire::kLargestMessageBytes) {
    throw TooLarge(fmt::format("{} takes {}, but a reply holds less than 2 GiB; use LAYOUT_SPARSE",
                               what, FormatBytes(reply_bytes)));
  }
}

}  // namespace

RemoteMatrix::RemoteMatrix(std::string field, Index n, v1::Layout layout,
                           const v1::SparsityPattern* pattern, double max_memory_bytes)
    : field_(std::move(field)), n_(n), is_sparse_(layout == v1::LAYOUT_SPARSE) {
  if (is_sparse_) {
    RequireMemory(fmt::format("a problem with n = {}", n), SparseSolveBytes(n), max_memory_bytes);
  } else if (layout == v1::LAYOUT_DENSE) {
    RequireDenseFits(n, max_memory_bytes);
  } else {
    throw InvalidInput(
        fmt::format("the layout of {} is {}, but must be LAYOUT_DENSE or LAYOUT_SPARSE", field_,
                    layout == v1::LAYOUT_UNSPECIFIED ? "not set" : "unknown"));
  }
  if (pattern != nullptr) SetPattern(*pattern);
}

void RemoteMatrix::SetPattern(const v1::SparsityPattern& pattern) {
  if (!is_sparse_) {
    throw InvalidInput(fmt::format("{}_pattern is set, but the layout is LAYOUT_DENSE", field_));
  }
  assembler_.emplace(n_, wire::AsSpan(pattern.rows()), wire::AsSpan(pattern.columns()));
}

void RemoteMatrix::Assemble(std::span<const double> values, Matrix& matrix) const {
  if (!is_sparse_) {
    AssembleDenseSymmetric(n_, values, matrix);
  } else if (assembler_) {
    assembler_->Assemble(values, matrix);
  } else {
    throw InvalidInput(fmt::format("{0} is sparse, but no {0}_pattern has been sent", field_));
  }
}

}  // namespace raphson::server

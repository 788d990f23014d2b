#include "raphson/core/linalg/cholmod_session.h"

#include <fmt/format.h>

#include <algorithm>

#include "raphson/core/errors.h"

// NOLINTBEGIN(readability-identifier-naming): not every compiler brings omp.h.
extern "C" int omp_get_max_active_levels();
extern "C" void omp_set_max_active_levels(int levels);
// NOLINTEND(readability-identifier-naming)

namespace raphson {

CholmodSession::CholmodSession(Indices indices) : parallel_levels_(omp_get_max_active_levels()) {
  (indices == Indices::kLong ? cholmod_l_start : cholmod_start)(&common_);
  common_.print = 0;
  // CHOLMOD would start four threads for each small copy, whatever the cores. This holds for the
  // calling thread alone.
  omp_set_max_active_levels(0);
}

CholmodSession::~CholmodSession() {
  for (cholmod_dense** dense : {&solution_, &workspace_y_, &workspace_e_}) {
    if (*dense != nullptr) cholmod_free_dense(dense, &common_);
  }
  (common_.itype == CHOLMOD_LONG ? cholmod_l_finish : cholmod_finish)(&common_);
  omp_set_max_active_levels(std::max(parallel_levels_, omp_get_max_active_levels()));
}

void CholmodSession::Check() const {
  if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE) {
    throw TooLarge("the sparse factor is too large for memory or for 32-bit indices");
  }
  if (common_.status < CHOLMOD_OK) {
    throw std::runtime_error(fmt::format("CHOLMOD failed with status {}", common_.status));
  }
}

void CholmodSession::SolveInPlace(cholmod_factor* factor, std::span<double> b) {
  cholmod_dense view = ColumnView(b);
  cholmod_solve2(CHOLMOD_A, factor, &view, nullptr, &solution_, nullptr, &workspace_y_,
                 &workspace_e_, &common_);
  Check();
  std::copy_n(static_cast<const double*>(solution_->x), b.size(), b.begin());
}

cholmod_sparse LowerView(const SparsityPattern& pattern, std::span<double> values) {
  cholmod_sparse view{};
  view.nrow = view.ncol = pattern.column_starts.size() - 1;
  view.nzmax = values.size();
  // CHOLMOD only reads these, but its structure has no const.
  view.p = const_cast<int*>(pattern.column_starts.data());
  view.i = const_cast<int*>(pattern.rows.data());
  view.x = values.data();
  view.stype = -1;
  view.itype = CHOLMOD_INT;
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  view.sorted = view.packed = 1;
  return view;
}

cholmod_dense ColumnView(std::span<double> values) {
  cholmod_dense view{};
  view.nrow = view.nzmax = view.d = values.size();
  view.ncol = 1;
  view.x = values.data();
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  return view;
}

}  // namespace raphson

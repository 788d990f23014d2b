// The share of the solver's own time that dense solves spend inside BLAS and LAPACK.
//
// The linker sends the core's calls through the timers below. A routine that is missing here counts
// as the solver's, so the share can only be understated.

#include <cblas.h>
#include <fmt/format.h>

#include <cstdlib>

#include "raphson/core/registry/registry.h"
#include "raphson/core/resources/budget.h"
#include "raphson/core/solve.h"

namespace {
double library_seconds = 0;
}  // namespace

// NOLINTBEGIN: the linker dictates these names.
#define TIMED(routine, parameters, arguments)          \
  extern "C" void __real_##routine parameters;         \
  extern "C" void __wrap_##routine parameters {        \
    const raphson::ScopedTimer timer(library_seconds); \
    __real_##routine arguments;                        \
  }

using In = const double*;
using Out = double*;
// clang-format off
TIMED(cblas_dgemm, (int o, int s, int t, int m, int n, int k, double p, In a, int la, In b, int lb, double q, Out c, int lc),
                   (o, s, t, m, n, k, p, a, la, b, lb, q, c, lc))
TIMED(cblas_dsymv, (int o, int u, int n, double p, In a, int la, In x, int ix, double q, Out y, int iy),
                   (o, u, n, p, a, la, x, ix, q, y, iy))
TIMED(cblas_dsyrk, (int o, int u, int t, int n, int k, double p, In a, int la, double q, Out c, int lc),
                   (o, u, t, n, k, p, a, la, q, c, lc))
TIMED(cblas_dtrsm, (int o, int s, int u, int t, int d, int m, int n, double p, In a, int la, Out b, int lb),
                   (o, s, u, t, d, m, n, p, a, la, b, lb))
TIMED(cblas_dtrsv, (int o, int u, int t, int d, int n, In a, int la, Out x, int ix),
                   (o, u, t, d, n, a, la, x, ix))
TIMED(dpotrf_,     (const char* u, const int* n, Out a, const int* la, int* info, std::size_t length),
                   (u, n, a, la, info, length))
// clang-format on
// NOLINTEND

int main() try {
  constexpr raphson::Index kSize = 2000;
  constexpr double kLeastShare = 0.6;
  fmt::print("BLAS threads: {}\n\n", openblas_get_num_threads());
  fmt::print("| Problem, n = {} | Status | Factorizations | Solver, s | In BLAS and LAPACK |\n",
             kSize);
  fmt::print("|---|---|--:|--:|--:|\n");
  bool is_met = true;
  for (const char* name : {"extended-trigonometric", "full-hessian-fh2", "griewank"}) {
    const raphson::Instance instance = Instantiate(raphson::FindProblem(name), kSize);
    library_seconds = 0;
    const raphson::Result result = Minimize(*instance.objective, instance.x0);
    const double solver_seconds = result.effort.seconds - result.effort.evaluation_seconds;
    const double share = library_seconds / solver_seconds;
    fmt::print("| `{}` | {} | {} | {:.2f} | {:.0f}% |\n", name, Name(result.status),
               result.effort.factorizations, solver_seconds, 100 * share);
    is_met = is_met && result.status == raphson::Status::kConverged && share >= kLeastShare;
  }
  return is_met ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return EXIT_FAILURE;
}

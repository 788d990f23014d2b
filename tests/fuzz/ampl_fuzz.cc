// Any bytes are either refused with a message that is valid UTF-8, or give a problem that
// evaluates.

#include <cstdint>
#include <cstdlib>

#include "raphson/core/ampl/problem.h"
#include "raphson/core/errors.h"
#include "raphson/core/text/utf8.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace raphson;  // NOLINT(google-build-using-namespace)
  const Poll poll = [] {};
  Matrix first;
  Matrix second;
  try {
    const ampl::Problem problem =
        ampl::MakeProblem(ampl::ReadModel({reinterpret_cast<const char*>(data), size}), {});
    std::vector<double> gradient(problem.x0.size());
    if (problem.objective) {
      problem.objective->Evaluate(problem.x0, {.gradient = gradient, .hessian = &second}, poll);
    } else if (problem.equations) {
      problem.equations->Evaluate(problem.x0, {.jacobian = &first, .second_order = &second}, poll);
    } else {
      const std::vector<double> weights(problem.constrained->count(), 1);
      problem.constrained->Evaluate(problem.x0,
                                    {.gradient = gradient,
                                     .jacobian = &first,
                                     .hessian = &second,
                                     .constraint_weights = weights},
                                    poll);
    }
    Result result{.x = problem.x0};
    problem.restate(result);
  } catch (const InvalidInput& error) {
    if (!IsUtf8(error.what())) std::abort();
  }
  return 0;
}

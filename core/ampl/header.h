#pragma once

#include <optional>
#include <vector>

#include "raphson/core/ampl/scanner.h"

namespace raphson::ampl {

// What we use of the ten lines of text that begin an .nl file.
struct Header {
  // AMPL's own settings, which a solution must repeat.
  std::vector<int> options;
  std::optional<double> bound_tolerance;

  int variables = 0;
  int constraints = 0;
  int objectives = 0;
  int defined_variables = 0;
  int jacobian_entries = 0;
  int gradient_entries = 0;
};

// Leaves the scanner at the first segment, in that one's encoding. No count exceeds the file's
// size. Throws InvalidInput, also for what the header shows that we cannot solve.
Header ReadHeader(Scanner& scanner);

}  // namespace raphson::ampl

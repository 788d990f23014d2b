#pragma once

#include <map>
#include <string>
#include <vector>

#include "raphson/core/result.h"

namespace raphson {

// A solve at the end of an iteration. Options::resume goes on from it, by any method.
struct Checkpoint {
  std::string method;
  int iteration = 0;
  std::vector<double> x;
  double value = kAbsent;        // f at x, or for residuals their norm.
  double start_value = kAbsent;  // The same at the start.
  Effort effort;

  // What the method and the stopping test remember, as lists of numbers.
  std::map<std::string, std::vector<double>, std::less<>> notes;
};

}  // namespace raphson

#pragma once

#include <string>

namespace raphson::wire {

// A problem's size as logs and headings give it: "n = 4", or "n = 4 and 2 constraints".
inline std::string SizeOf(int n, int constraint_count) {
  std::string variables = "n = " + std::to_string(n);
  if (constraint_count == 0) return variables;
  return variables + " and " + std::to_string(constraint_count) +
         (constraint_count == 1 ? " constraint" : " constraints");
}

}  // namespace raphson::wire

#pragma once

#include <string_view>
#include <vector>

#include "raphson/core/formula/graph.h"
#include "raphson/core/memory_limit.h"
#include "raphson/core/options.h"

// The .nl format is that of Gay, "Writing .nl Files" (2005).

namespace raphson::ampl {

inline constexpr std::size_t kMaxBytes = 256 << 20;

// What an .nl file says. Functions are nodes of the graph.
struct Model {
  formula::Graph graph;
  std::vector<int> objectives;
  bool maximize = false;  // Of the first objective.
  std::vector<int> constraints;
  Bounds limits;  // Of the constraints.
  Bounds bounds;  // Of the variables.
  std::vector<double> x0;
};

// Takes text or binary. Throws TooLarge, or InvalidInput with the line or the offset at which the
// file is cut, is damaged, or has something that we cannot solve.
Model ReadModel(std::string_view bytes, const MemoryLimit& memory = {});

}  // namespace raphson::ampl

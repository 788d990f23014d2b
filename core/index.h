#pragma once

#include <cstddef>

namespace raphson {

// Sizes and subscripts. The same type as Eigen::Index, without Eigen's headers.
using Index = std::ptrdiff_t;

}  // namespace raphson

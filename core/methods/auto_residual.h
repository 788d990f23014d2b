#pragma once

#include <memory>

#include "raphson/core/methods/method.h"

namespace raphson {

// The default method for roots and least squares.
std::unique_ptr<ResidualMethod> MakeResidualAuto(const ResidualContext& context,
                                                 const Settings& options);

}  // namespace raphson

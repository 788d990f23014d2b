#pragma once

#include <cstdint>
#include <memory>

#include "raphson/core/matrix.h"

namespace raphson {

// Which derivatives a problem gives. The solver asks for no others, and makes them by differences.
struct Supply {
  enum class Level : std::uint8_t {
    kValues,            // f or F alone.
    kGradient,          // For an objective: f and g.
    kProducts,          // For an objective: f, g and Hessian-vector products.
    kAll,               // f, g and H, or F and J.
    kValuesAndHessian,  // For an objective: f and H, but no g.
  };

  Level level = Level::kAll;

  // Of the Hessian or Jacobian that is not given, as Matrix would store it; null if not known. It
  // lets one difference serve many columns.
  std::shared_ptr<const SparsityPattern> pattern;

  // The relative error of what is given, if that is more than rounding to doubles.
  double noise = 0;

  // How many points the problem can evaluate at once, which makes a matrix by differences cheaper.
  int workers = 1;

  bool has_first_derivatives() const {
    return level != Level::kValues && level != Level::kValuesAndHessian;
  }
  bool has_matrix() const { return level == Level::kAll || level == Level::kValuesAndHessian; }
};

}  // namespace raphson

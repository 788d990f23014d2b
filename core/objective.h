#pragma once

#include <span>

#include "raphson/core/index.h"
#include "raphson/core/interruption.h"
#include "raphson/core/matrix.h"
#include "raphson/core/supply.h"

namespace raphson {

// A smooth function to minimize. One solve calls it from one thread at a time.
class Objective {
 public:
  // Where to put what is wanted at a point. What is null or empty is not wanted.
  struct Outputs {
    double* value = nullptr;
    std::span<double> gradient;
    // Holds the previous Hessian, so that its storage can be used again. Give it the same pattern
    // object each time, and the symbolic analysis is done once.
    Matrix* hessian = nullptr;
  };

  virtual ~Objective() = default;

  // The number of variables.
  virtual Index size() const = 0;

  // Fills `outputs` at x. Where the function is undefined, either return false or give a value
  // that is not finite: the solver backs off. Throw Interruption to end the solve.
  virtual bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) = 0;

  virtual Supply supply() const { return {}; }

  // For differences: f or g at many points, which lie end to end, as the results do. An undefined
  // point gives NaN. Override these if one call for all is cheaper than Evaluate for each.
  virtual void SampleValues(std::span<const double> points, std::span<double> values,
                            const Poll& poll);
  virtual void SampleGradients(std::span<const double> points, std::span<double> gradients,
                               const Poll& poll);

  // For Supply::Level::kProducts: H(x) times each direction, laid out as above. False if undefined.
  virtual bool Multiply(std::span<const double> x, std::span<const double> directions,
                        std::span<double> products, const Poll& poll);
};

}  // namespace raphson

#pragma once

#include "raphson/core/state/archive.h"

namespace raphson {

// Counts the iterations since a run last gained anything that noise could not explain.
struct Progress {
  // What is known at a point.
  struct Measures {
    double f = 0;
    double gradient_norm = 0;
    double backward_error = 0;
    bool is_negligible_move = false;  // Whether the move was too short for the derivatives to see.
  };

  // The lowest of each so far.
  double f = kInfinity;
  double gradient_norm = kInfinity;
  double backward_error = kInfinity;
  int stagnant_iterations = 0;

  // The record with one more point. Progress is a new low of f, or a halving of either other
  // measure.
  Progress After(const Measures& now) const;

  void Serialize(Archive& archive);
};

}  // namespace raphson

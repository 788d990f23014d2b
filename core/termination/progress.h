#pragma once

#include "raphson/core/models/model.h"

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

// A run can gain more than noise in every iteration and still get nowhere, as along a valley that
// narrows without end. This compares the two ends of each window of iterations.
struct CrawlTest {
  static constexpr int kWindow = 250;

  int iterations = 0;  // In this window.
  Vector x;            // These three are from its beginning.
  double f = 0;
  double gradient_norm = 0;
  double start_f = kAbsent;

  // Call at each point.
  void Record(const Model& model, const Progress& progress);

  // Whether this point ends a window in which f and the gradient have hardly fallen.
  bool IsCrawling(const Model& model, const Progress& progress) const;

  void Serialize(Archive& archive);
};

}  // namespace raphson

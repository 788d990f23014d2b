#pragma once

#include <cmath>
#include <vector>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/options.h"

namespace raphson::test {

// The iterations of a solve.
struct Path {
  std::vector<Iteration> records;
  std::vector<Vector> points;

  Hooks Recorder() {
    return {.on_iteration = [this](const Iteration& iteration) {
      records.push_back(iteration);
      points.emplace_back(AsVector(iteration.x));
    }};
  }

  // The p in e' = C e^p, from the last three errors that are well above rounding.
  double Order(double Iteration::* error) const {
    std::vector<double> errors;
    for (const Iteration& record : records) {
      if (record.accepted && record.*error > 1e-13) errors.push_back(record.*error);
    }
    const std::size_t last = errors.size() - 1;
    return std::log(errors.at(last) / errors.at(last - 1)) /
           std::log(errors.at(last - 1) / errors.at(last - 2));
  }
};

}  // namespace raphson::test

#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "raphson/core/index.h"
#include "raphson/core/options.h"
#include "raphson/core/settings.h"
#include "raphson/core/task.h"

namespace raphson {

class ElementSum;
class ElementSystem;
struct Taped;

// The numbers of variables that a problem allows.
struct Sizes {
  Index standard = 0;
  Index least = 1;
  std::optional<Index> most;
  Index multiple_of = 1;
  bool is_square = false;  // Whether n must be k * k, for a grid.

  bool Allows(Index n) const;
  std::string Rule() const;  // Such as "at least 2".
};

// One choice of size and parameters.
struct Variant {
  Index n = 0;
  Settings parameters;
};

// An entry of the registry.
struct NamedProblem {
  // The ways to write f. Elements give a sparse Hessian, and a coupled function a dense one.
  using Elements = void (*)(ElementSum& f);
  using ElementsWithParameters = void (*)(ElementSum& f, const Settings& parameters);
  using Coupled = Taped (*)(std::span<const Taped> x);

  // The residuals of a system of equations.
  using System = void (*)(ElementSystem& f);

  // Writes the constraints c, and returns their limits.
  using Constraints = Bounds (*)(ElementSystem& c);

  // The i-th component of the standard start, counting from 1.
  using Start = std::function<double(Index i, const Variant& variant)>;

  // The least value of f, or -inf; see `description` where only a local minimum exists.
  using Minimum = std::function<double(Index n)>;

  std::string name;
  std::string description;
  Sizes sizes;
  std::vector<Setting> parameters;
  Start start;
  Minimum minimum;  // Empty if it is not known.
  std::variant<Elements, ElementsWithParameters, Coupled, System> function;

  // Null for most problems. With them, `function` holds Elements.
  Constraints constraints = nullptr;
  std::optional<double> lower_bound;  // Of every variable, for a problem with constraints.
  std::optional<double> upper_bound;

  bool has_constraints() const { return constraints != nullptr; }

  Goal goal() const {
    return std::holds_alternative<System>(function) ? Goal::kRoot : Goal::kMinimum;
  }
};

}  // namespace raphson

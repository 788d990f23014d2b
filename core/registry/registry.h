#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "raphson/core/constrained_objective.h"
#include "raphson/core/memory_limit.h"
#include "raphson/core/objective.h"
#include "raphson/core/registry/problem.h"
#include "raphson/core/residuals.h"

namespace raphson {

// The named problems that have no constraints, sorted by name. Instantiate takes each of them.
std::span<const NamedProblem> Registry();

// The same, with the problems that have constraints.
std::span<const NamedProblem> WholeRegistry();

// Looks in the whole registry. Throws UnknownName.
const NamedProblem& FindProblem(std::string_view name);

struct Instance {
  std::unique_ptr<Objective> objective;  // One of these two is null.
  std::unique_ptr<Residuals> residuals;
  std::vector<double> x0;  // The standard start.
};

// Builds a problem with n variables, or its standard number. Throws InvalidInput for a size or a
// parameter that it does not allow, and TooLarge, before allocating, if a solve would not fit.
Instance Instantiate(const NamedProblem& problem, std::optional<Index> n = std::nullopt,
                     const SettingTexts& parameters = {}, const MemoryLimit& memory = {});

struct ConstrainedInstance {
  std::unique_ptr<ConstrainedObjective> problem;
  std::vector<double> x0;  // The standard start.
  Bounds bounds;           // For Options::bounds.
};

// The same for a problem that has constraints. Each of the two refuses the other's problems.
ConstrainedInstance InstantiateConstrained(const NamedProblem& problem,
                                           std::optional<Index> n = std::nullopt,
                                           const SettingTexts& parameters = {},
                                           const MemoryLimit& memory = {});

}  // namespace raphson

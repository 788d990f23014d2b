#include "raphson/core/registry/registry.h"

#include <fmt/format.h>

#include <algorithm>

#include "raphson/core/derivatives/coupled_function.h"
#include "raphson/core/derivatives/element_sum.h"
#include "raphson/core/derivatives/element_system.h"
#include "raphson/core/errors.h"
#include "raphson/core/registry/families.h"
#include "raphson/core/resources/memory.h"
#include "raphson/core/text/names.h"

namespace raphson {
namespace {

std::vector<NamedProblem> AllProblems() {
  std::vector<NamedProblem> all;
  for (const auto family : {SmallProblems, BlockProblems, BandedProblems, ArrowProblems,
                            DenseProblems, PublishedSystems, MonotoneSystems}) {
    std::ranges::move(family(), std::back_inserter(all));
  }
  std::ranges::sort(all, {}, &NamedProblem::name);
  return all;
}

std::unique_ptr<Objective> MakeObjective(const NamedProblem& problem, const Variant& variant,
                                         const MemoryLimit& memory) {
  const Index n = variant.n;
  const std::string what = fmt::format("{} with n = {}", problem.name, n);
  if (const auto* coupled = std::get_if<NamedProblem::Coupled>(&problem.function)) {
    RequireMemory(what + ", whose Hessian is dense,", DenseSolveBytes(n), memory);
    return std::make_unique<CoupledFunction>(n, *coupled);
  }
  RequireMemory(what, SparseSolveBytes(n), memory);
  auto sum = std::make_unique<ElementSum>(n);
  if (const auto* elements = std::get_if<NamedProblem::Elements>(&problem.function)) {
    (*elements)(*sum);
  } else {
    std::get<NamedProblem::ElementsWithParameters>(problem.function)(*sum, variant.parameters);
  }
  return sum;
}

}  // namespace

std::span<const NamedProblem> Registry() {
  static const std::vector<NamedProblem> problems = AllProblems();
  return problems;
}

const NamedProblem& FindProblem(std::string_view name) {
  const auto problems = Registry();
  const auto found = std::ranges::find(problems, name, &NamedProblem::name);
  if (found == problems.end()) {
    throw UnknownName(UnknownNameMessage("problem", name, NamesOf(problems)));
  }
  return *found;
}

Instance Instantiate(const NamedProblem& problem, std::optional<Index> n,
                     const SettingTexts& parameters, const MemoryLimit& memory) {
  const Variant variant{
      .n = n.value_or(problem.sizes.standard),
      .parameters = Settings(problem.parameters, parameters, "parameter", problem.name)};
  if (!problem.sizes.Allows(variant.n)) {
    throw InvalidInput(fmt::format("n is {}, but for {} it must be {}", variant.n, problem.name,
                                   problem.sizes.Rule()));
  }
  Instance instance;
  if (const auto* system = std::get_if<NamedProblem::System>(&problem.function)) {
    RequireMemory(fmt::format("{} with n = {}", problem.name, variant.n),
                  SparseResidualBytes(variant.n, variant.n), memory);
    auto residuals = std::make_unique<ElementSystem>(variant.n);
    (*system)(*residuals);
    instance.residuals = std::move(residuals);
  } else {
    instance.objective = MakeObjective(problem, variant, memory);
  }
  instance.x0.reserve(variant.n);
  for (Index i = 1; i <= variant.n; ++i) instance.x0.push_back(problem.start(i, variant));
  return instance;
}

}  // namespace raphson

#pragma once

#include <vector>

#include "raphson/core/registry/problem.h"

// The problems, in families by the shape of their Hessians, and shorthand for writing them.
//
// Most come from Andrei's 2008 collection and from CUTE, by way of the tables of Dehghan Niri,
// Hosseini and Heydari. A name that ends in -dhh is the variant that reproduces their row.

namespace raphson {

std::vector<NamedProblem> SmallProblems();
std::vector<NamedProblem> BlockProblems();
std::vector<NamedProblem> BandedProblems();
std::vector<NamedProblem> ArrowProblems();
std::vector<NamedProblem> DenseProblems();
std::vector<NamedProblem> PublishedSystems();
std::vector<NamedProblem> MonotoneSystems();
std::vector<NamedProblem> ConstrainedProblems();

inline Sizes Exactly(Index n) { return {.standard = n, .least = n, .most = n}; }
inline Sizes AtLeast(Index least, Index standard) { return {.standard = standard, .least = least}; }
inline Sizes MultipleOf(Index step, Index standard) {
  return {.standard = standard, .least = step, .multiple_of = step};
}

inline NamedProblem::Start Repeating(std::vector<double> pattern) {
  return [pattern = std::move(pattern)](Index i, const Variant&) {
    return pattern[(i - 1) % std::ssize(pattern)];
  };
}

inline double Zero(Index /*n*/) { return 0; }

}  // namespace raphson

#pragma once

#include <string_view>

#include "raphson/core/formula/graph.h"

namespace raphson::formula {

// A node that arithmetic can be written with, for rules of differentiation. Its products are those
// of the chain rule.
struct Term {
  Graph* graph = nullptr;
  int id = 0;

  Term Constant(double value) const { return {graph, graph->Constant(value)}; }
  Term With(Op op, Term other) const { return {graph, graph->Make(op, id, other.id)}; }

  // `name` must be in Functions().
  Term Call(std::string_view name) const;
};

// clang-format off
inline Term operator+(Term a, Term b)   { return a.With(Op::kAdd, b); }
inline Term operator-(Term a, Term b)   { return a.With(Op::kSubtract, b); }
inline Term operator*(Term a, Term b)   { return a.With(Op::kChain, b); }
inline Term operator/(Term a, Term b)   { return a.With(Op::kDivide, b); }
inline Term operator+(double c, Term a) { return a.Constant(c) + a; }
inline Term operator-(double c, Term a) { return a.Constant(c) - a; }
inline Term operator-(Term a, double c) { return a - a.Constant(c); }
inline Term operator*(double c, Term a) { return a.Constant(c).With(Op::kMultiply, a); }
inline Term operator/(double c, Term a) { return a.Constant(c) / a; }
inline Term operator-(Term a)           { return -1 * a; }
// clang-format on

}  // namespace raphson::formula

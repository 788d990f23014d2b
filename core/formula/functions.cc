#include "raphson/core/formula/functions.h"

#include <algorithm>
#include <array>
#include <numbers>
#include <vector>

namespace raphson::formula {
namespace {

using std::numbers::inv_sqrtpi;
using std::numbers::ln10;
using std::numbers::ln2;

// Each takes x, y = f(x), and for the second derivative d = f'(x).
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are whole expressions.
#define RULES(name, value, first, second)                                               \
  Function {                                                                            \
    name, [](double x) -> double { return value; },                                     \
        []([[maybe_unused]] Term x, [[maybe_unused]] Term y) { return first; },         \
        []([[maybe_unused]] Term x, [[maybe_unused]] Term y, [[maybe_unused]] Term d) { \
          return second;                                                                \
        }                                                                               \
  }
// NOLINTEND(bugprone-macro-parentheses)

// clang-format off
constexpr std::array kFunctions = {
  RULES("abs",   std::abs(x),   x.Call("sign"),                           x.Constant(0)),
  RULES("acos",  std::acos(x),  -1 / (1 - x * x).Call("sqrt"),            x * d * d * d),
  RULES("acosh", std::acosh(x), 1 / (x * x - 1).Call("sqrt"),             -x * d * d * d),
  RULES("asin",  std::asin(x),  1 / (1 - x * x).Call("sqrt"),             x * d * d * d),
  RULES("asinh", std::asinh(x), 1 / (1 + x * x).Call("sqrt"),             -x * d * d * d),
  RULES("atan",  std::atan(x),  1 / (1 + x * x),                          -2 * x * d * d),
  RULES("atanh", std::atanh(x), 1 / (1 - x * x),                          2 * x * d * d),
  RULES("cbrt",  std::cbrt(x),  1 / (3 * y * y),                          -2 * d / (3 * x)),
  RULES("ceil",  std::ceil(x),  x.Constant(0),                            d),
  RULES("cos",   std::cos(x),   -x.Call("sin"),                           -y),
  RULES("cosh",  std::cosh(x),  x.Call("sinh"),                           y),
  RULES("erf",   std::erf(x),   2 * inv_sqrtpi * (-x * x).Call("exp"),    -2 * x * d),
  RULES("erfc",  std::erfc(x),  -2 * inv_sqrtpi * (-x * x).Call("exp"),   -2 * x * d),
  RULES("exp",   std::exp(x),   y,                                        y),
  RULES("expm1", std::expm1(x), x.Call("exp"),                            d),
  RULES("floor", std::floor(x), x.Constant(0),                            d),
  RULES("log",   std::log(x),   1 / x,                                    -d * d),
  RULES("log10", std::log10(x), (1 / ln10) / x,                           -d / x),
  RULES("log1p", std::log1p(x), 1 / (1 + x),                              -d * d),
  RULES("log2",  std::log2(x),  (1 / ln2) / x,                            -d / x),
  RULES("sin",   std::sin(x),   x.Call("cos"),                            -y),
  RULES("sinh",  std::sinh(x),  x.Call("cosh"),                           y),
  RULES("sqrt",  std::sqrt(x),  0.5 / y,                                  -2 * d * d * d),
  RULES("tan",   std::tan(x),   1 + y * y,                                2 * y * d),
  RULES("tanh",  std::tanh(x),  1 / (x.Call("cosh") * x.Call("cosh")),    -2 * y * d),
  RULES("sigmoid",  1 / (1 + std::exp(-x)), y * (-x).Call("sigmoid"),     d * (1 - 2 * y)),
  RULES("sign",     x == 0 || std::isnan(x) ? x : std::copysign(1, x), x.Constant(0), d),
  RULES("softplus", std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x))), x.Call("sigmoid"),
                    d * (-x).Call("sigmoid")),
};
// clang-format on

#undef RULES

int PlaceOf(std::string_view name) {
  return static_cast<int>(std::ranges::find(kFunctions, name, &Function::name) -
                          kFunctions.begin());
}

// As written, log(1 + u) loses a small u, and log(1 + exp(z)) overflows for a large z.
Term Log(Term x) {
  const Graph& graph = *x.graph;
  const Node sum = graph[x.id];
  if (sum.op != Op::kAdd || (graph.ValueOf(sum.a) != 1 && graph.ValueOf(sum.b) != 1)) {
    return x.Call("log");
  }
  const Term u{x.graph, graph.ValueOf(sum.a) == 1 ? sum.b : sum.a};
  const Node inner = graph[u.id];
  if (inner.op != Op::kFunction || inner.b != PlaceOf("exp")) return u.Call("log1p");
  return Term{x.graph, inner.a}.Call("softplus");
}

std::vector<Callable> AllCallables() {
  std::vector<Callable> all = {
      {"log", 1, [](Term x, Term) { return Log(x); }},
      {"ln", 1, [](Term x, Term) { return Log(x); }},
      {"arccos", 1, [](Term x, Term) { return x.Call("acos"); }},
      {"arcsin", 1, [](Term x, Term) { return x.Call("asin"); }},
      {"arctan", 1, [](Term x, Term) { return x.Call("atan"); }},
      {"atan2", 2, [](Term a, Term b) { return a.With(Op::kAtan2, b); }},
      {"hypot", 2, [](Term a, Term b) { return (a * a + b * b).Call("sqrt"); }},
      {"max", 2, [](Term a, Term b) { return a.With(Op::kMax, b); }},
      {"min", 2, [](Term a, Term b) { return -(-a).With(Op::kMax, -b); }},
      {"pow", 2, [](Term a, Term b) { return a.With(Op::kPower, b); }}};
  for (const Function& function : kFunctions) {
    if (function.name != "log") all.push_back({.name = function.name});
  }
  return all;
}

}  // namespace

Term Term::Call(std::string_view name) const {
  return {graph, graph->Make(Op::kFunction, id, PlaceOf(name))};
}

std::span<const Function> Functions() { return kFunctions; }

std::span<const Callable> Callables() {
  static const std::vector<Callable> callables = AllCallables();
  return callables;
}

Term Call(const Callable& callable, Term a, Term b) {
  return callable.make != nullptr ? callable.make(a, b) : a.Call(callable.name);
}

}  // namespace raphson::formula

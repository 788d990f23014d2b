#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "raphson/core/formula/graph.h"
#include "raphson/core/formula/lexer.h"
#include "raphson/core/memory_limit.h"

namespace raphson::formula {

// Of all the formulas of a problem together, and of the brackets and signs around any one place.
inline constexpr std::size_t kMaxBytes = 64 << 20;
inline constexpr std::size_t kMaxNesting = 100'000;

// A formula as nodes. Without "=", it is all `right`.
struct Sides {
  std::optional<int> left;
  int right = 0;
};

// lower <= node <= upper.
struct Constraint {
  int node = 0;
  double lower = 0;
  double upper = 0;
};

// Reads formulas into one graph, without recursion. Errors are InvalidInput or TooLarge.
class Parser {
 public:
  // The names must be distinct, and outlive the parser.
  explicit Parser(std::span<const std::string> variables,
                  std::span<const std::string> columns = {});

  Sides Parse(std::string_view text, std::string label, bool allows_equation);

  // A side that is a constant becomes the limit. If neither is, the node is left - right.
  Constraint ParseConstraint(std::string_view text, std::string label);

  // Throws for a variable that no formula has used.
  void RequireAllUsed() const;

  Graph Finish() && { return std::move(graph_); }

 private:
  friend class Reading;

  Lexer Open(std::string_view text, std::string label);
  int Resolve(const Token& token, const Lexer& lexer);

  std::vector<std::string_view> names_;
  std::unordered_map<std::string_view, int> inputs_;
  std::vector<bool> is_used_;
  std::size_t bytes_ = 0;
  Graph graph_;
};

// Each name that stands for a value in the formula, once, as it first occurs. Throws as Parse does,
// for what is no token.
std::vector<Token> NamesIn(std::string_view text, std::string label);

inline bool IsPi(std::string_view name) { return name == "pi" || name == "π"; }

// Throws TooLarge if the graph of this much text might not fit.
void RequireRoomToParse(std::size_t text_bytes, const MemoryLimit& memory);

}  // namespace raphson::formula

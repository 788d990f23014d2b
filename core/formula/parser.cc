#include "raphson/core/formula/parser.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <unordered_set>

#include "raphson/core/errors.h"
#include "raphson/core/formula/functions.h"
#include "raphson/core/resources/memory.h"
#include "raphson/core/text/names.h"

namespace raphson::formula {
namespace {

using Kind = Token::Kind;

constexpr char kNegate = '~';
constexpr std::size_t kNowhere = std::string_view::npos;

// A sign binds more loosely than a power, so -x^2 is -(x^2).
int Precedence(char symbol) {
  switch (symbol) {
    case '+':
    case '-': return 1;
    case '*':
    case '/': return 2;
    case kNegate: return 3;
    case '^': return 4;
    default: return 0;
  }
}

Op OpOf(char symbol) {
  switch (symbol) {
    case '+': return Op::kAdd;
    case '-': return Op::kSubtract;
    case '*': return Op::kMultiply;
    case '/': return Op::kDivide;
    default: return Op::kPower;
  }
}

const Callable* FindCallable(std::string_view name) {
  const auto found = std::ranges::find(Callables(), name, &Callable::name);
  return found == Callables().end() ? nullptr : &*found;
}

// For a name that has no start, but looks like a constant.
std::string_view HintFor(std::string_view name) {
  if (name == "e") return "; for Euler's number, write exp(1)";
  return name == "inf" ? "; leave out a limit that is infinite" : "";
}

bool IsRelation(char symbol) {
  return symbol == '=' || symbol == kAtMost || symbol == kAtLeast || symbol == '<' ||
         symbol == '>' || symbol == kUnequal;
}

enum class Form : std::uint8_t { kFunction, kEquation, kConstraint };

// Expressions with one relation between them, such as a <= b <= c.
struct Comparison {
  struct Side {
    int node;
    std::size_t offset;
  };

  std::vector<Side> sides;
  char relation = 0;
};

double LimitOf(const Comparison::Side& side, const Graph& graph, const Lexer& lexer) {
  if (graph[side.node].varies) {
    lexer.Fail(side.offset, "the ends of a range must be constants; write two constraints");
  }
  const double limit = graph.ValueOf(side.node);
  if (!std::isfinite(limit)) lexer.Fail(side.offset, "this limit is not a finite number");
  return limit;
}

Constraint RangeOf(const Comparison& comparison, const Graph& graph, const Lexer& lexer) {
  const auto& sides = comparison.sides;
  Constraint range{.node = sides[1].node,
                   .lower = LimitOf(sides[0], graph, lexer),
                   .upper = LimitOf(sides[2], graph, lexer)};
  if (comparison.relation == kAtLeast) std::swap(range.lower, range.upper);
  if (range.lower > range.upper) {
    lexer.Fail(sides[0].offset, fmt::format("the lower limit, {}, is above the upper limit, {}",
                                            range.lower, range.upper));
  }
  return range;
}

Constraint ConstraintOf(const Comparison& comparison, Graph& graph, const Lexer& lexer) {
  constexpr double kNone = std::numeric_limits<double>::infinity();
  const auto varies = [&](const Comparison::Side& side) { return graph[side.node].varies; };
  if (std::ranges::none_of(comparison.sides, varies)) {
    lexer.Fail(comparison.sides[0].offset, "this constraint depends on no variable");
  }
  if (comparison.sides.size() == 3) return RangeOf(comparison, graph, lexer);
  const bool is_mirrored = !varies(comparison.sides[0]);
  const Comparison::Side& body = comparison.sides[is_mirrored ? 1 : 0];
  const Comparison::Side& other = comparison.sides[is_mirrored ? 0 : 1];
  const int node = varies(other) ? graph.Make(Op::kSubtract, body.node, other.node) : body.node;
  const double limit = varies(other) ? 0 : LimitOf(other, graph, lexer);
  if (comparison.relation == '=') return {.node = node, .lower = limit, .upper = limit};
  const bool is_upper = (comparison.relation == kAtMost) != is_mirrored;
  return {.node = node, .lower = is_upper ? -kNone : limit, .upper = is_upper ? limit : kNone};
}

}  // namespace

// Dijkstra's shunting yard, for one formula.
class Reading {
 public:
  Reading(Parser& parser, Lexer lexer, Form form)
      : parser_(parser), graph_(parser.graph_), lexer_(std::move(lexer)), form_(form) {}

  Comparison Run() {
    Token token = lexer_.Next();
    for (bool wants_operand = true; wants_operand || token.kind != Kind::kEnd;
         token = lexer_.Next()) {
      side_offset_ = std::min(side_offset_, token.offset);
      wants_operand = wants_operand ? !TakeOperand(token) : TakeOperator(token);
    }
    FinishSide();
    if (form_ == Form::kConstraint && read_.relation == 0) {
      lexer_.Fail(token.offset, R"(a constraint needs "=", "<=" or ">=")");
    }
    return std::move(read_);
  }

 private:
  // An operator that waits for its right side, or an open bracket.
  struct Pending {
    char symbol;
    std::size_t offset;
    const Callable* callable = nullptr;
    int arguments = 1;
  };

  // False if the token only leads up to an operand.
  bool TakeOperand(const Token& token) {
    if (token.kind == Kind::kNumber || token.kind == Kind::kName) {
      operands_.push_back(token.kind == Kind::kName ? parser_.Resolve(token, lexer_)
                                                    : graph_.Constant(token.number));
      return true;
    }
    if (token.kind == Kind::kCall) {
      Push({.symbol = '(', .offset = token.offset, .callable = &Lookup(token)});
    } else if (token.symbol == '(' || token.symbol == '-') {
      Push({.symbol = token.symbol == '(' ? '(' : kNegate, .offset = token.offset});
    } else if (form_ == Form::kConstraint && read_.relation == '=' &&
               (token.symbol == '<' || token.symbol == '>')) {
      lexer_.Fail(token.offset, fmt::format(R"(write "{}=", with the "=" last)", token.symbol));
    } else if (token.symbol != '+') {
      lexer_.Fail(token.offset, token.kind == Kind::kEnd
                                    ? "the formula ends where a number, a name or \"(\" must come"
                                    : "a number, a name or \"(\" must come here");
    }
    return false;
  }

  // True if an operand must follow.
  bool TakeOperator(const Token& token) {
    if (token.kind == Kind::kSuperscript) {
      operands_.back() = graph_.Make(Op::kPower, operands_.back(), graph_.Constant(token.number));
    } else if (token.kind != Kind::kSymbol || token.symbol == '(') {
      lexer_.Fail(token.offset, "an operator must come here; write * to multiply");
    } else if (token.symbol == ')') {
      Close(token);
    } else if (token.symbol == ',') {
      Reduce(1);
      if (pending_.empty() || pending_.back().callable == nullptr) {
        lexer_.Fail(
            token.offset,
            fmt::format(
                "a comma only separates a function's arguments; {}write decimals with a point",
                form_ == Form::kConstraint ? "give each constraint by itself, and " : ""));
      }
      ++pending_.back().arguments;
    } else if (IsRelation(token.symbol)) {
      if (const std::string fault = FaultOf(token.symbol); !fault.empty()) {
        lexer_.Fail(token.offset, fault);
      }
      read_.relation = token.symbol;
      FinishSide();
    } else {
      Reduce(Precedence(token.symbol) +
             (token.symbol == '^' ? 1 : 0));  // A power groups from the right.
      Push({.symbol = token.symbol, .offset = token.offset});
    }
    return token.kind == Kind::kSymbol && token.symbol != ')';
  }

  // Why this relation cannot come next; empty if it can.
  std::string FaultOf(char relation) const {
    if (form_ != Form::kConstraint) {
      if (relation != '=') return "only a constraint may have an inequality";
      if (form_ == Form::kFunction) return "a function to minimize has no \"=\"";
    }
    if (relation == '<' || relation == '>') {
      return fmt::format(R"(a solution may lie on the limit itself, so write "{}=")", relation);
    }
    if (relation == kUnequal) {
      return R"("not equal" cannot be a constraint; solve once with "<=" and once with ">=")";
    }
    if (read_.relation == 0) return "";
    if (relation == '=' && read_.relation == '=') return "an equation has only one \"=\"";
    const bool is_range = relation == read_.relation && read_.sides.size() == 1;
    return is_range ? "" : "a range must be a <= c <= b, or a >= c >= b";
  }

  const Callable& Lookup(const Token& token) const {
    if (const Callable* callable = FindCallable(token.name)) return *callable;
    lexer_.Fail(token.offset,
                parser_.inputs_.contains(token.name)
                    ? Quoted(token.name) + " is no function; write * to multiply"
                    : UnknownNameMessage("function", token.name, NamesOf(Callables())));
  }

  void Push(Pending pending) {
    if (pending_.size() == kMaxNesting) {
      lexer_.Fail(pending.offset,
                  fmt::format("the formula is nested more than {} deep", kMaxNesting));
    }
    pending_.push_back(pending);
  }

  Term Pop() {
    const Term top{&graph_, operands_.back()};
    operands_.pop_back();
    return top;
  }

  // Applies the waiting operators that bind at least this tightly.
  void Reduce(int precedence) {
    for (; !pending_.empty() && Precedence(pending_.back().symbol) >= precedence;
         pending_.pop_back()) {
      const char symbol = pending_.back().symbol;
      const Term right = Pop();
      operands_.push_back((symbol == kNegate ? -right : Pop().With(OpOf(symbol), right)).id);
    }
  }

  void Close(const Token& token) {
    Reduce(1);
    if (pending_.empty()) lexer_.Fail(token.offset, "this \")\" has no \"(\"");
    const Pending open = pending_.back();
    pending_.pop_back();
    if (open.callable == nullptr) return;
    const int arity = open.callable->arity;
    if (open.arguments != arity) {
      lexer_.Fail(open.offset,
                  fmt::format("{} takes {}, but has {}", open.callable->name,
                              arity == 1 ? "1 argument" : "2 arguments", open.arguments));
    }
    const Term last = Pop();
    operands_.push_back(Call(*open.callable, arity == 2 ? Pop() : last, last).id);
  }

  void FinishSide() {
    Reduce(1);
    if (!pending_.empty()) lexer_.Fail(pending_.back().offset, "this bracket is never closed");
    read_.sides.push_back({.node = Pop().id, .offset = std::exchange(side_offset_, kNowhere)});
  }

  Parser& parser_;
  Graph& graph_;
  Lexer lexer_;
  Form form_;
  Comparison read_;
  std::size_t side_offset_ = kNowhere;  // Of the first token of the side that is being read.
  std::vector<int> operands_;
  std::vector<Pending> pending_;
};

Parser::Parser(std::span<const std::string> variables, std::span<const std::string> columns)
    : is_used_(variables.size() + columns.size()),
      graph_(static_cast<int>(variables.size()), static_cast<int>(columns.size())) {
  for (const auto names : {variables, columns}) {
    for (const std::string& name : names) {
      if (!inputs_.emplace(name, static_cast<int>(names_.size())).second) {
        throw InvalidInput(fmt::format("the name {} is given twice", Quoted(name)));
      }
      names_.emplace_back(name);
    }
  }
}

Lexer Parser::Open(std::string_view text, std::string label) {
  bytes_ += text.size();
  if (bytes_ > kMaxBytes) {
    throw TooLarge(
        fmt::format("the formulas are longer than the limit of {}", FormatBytes(kMaxBytes)));
  }
  return {text, std::move(label)};
}

Sides Parser::Parse(std::string_view text, std::string label, bool allows_equation) {
  const Form form = allows_equation ? Form::kEquation : Form::kFunction;
  const auto sides = Reading(*this, Open(text, std::move(label)), form).Run().sides;
  if (sides.size() == 1) return {.right = sides[0].node};
  return {.left = sides[0].node, .right = sides[1].node};
}

Constraint Parser::ParseConstraint(std::string_view text, std::string label) {
  const Lexer lexer = Open(text, std::move(label));
  return ConstraintOf(Reading(*this, lexer, Form::kConstraint).Run(), graph_, lexer);
}

int Parser::Resolve(const Token& token, const Lexer& lexer) {
  if (const auto input = inputs_.find(token.name); input != inputs_.end()) {
    is_used_[input->second] = true;
    return input->second;
  }
  if (IsPi(token.name)) return graph_.Constant(std::numbers::pi);
  const std::string name = Quoted(token.name);
  if (FindCallable(token.name) != nullptr) {
    lexer.Fail(token.offset, "the function " + name + " needs brackets around its argument");
  }
  const bool has_columns = std::ssize(names_) > graph_.variables();
  // Were e a constant, a forgotten start would give a wrong answer in silence.
  lexer.Fail(token.offset,
             fmt::format("{} has no start{}{}", name, has_columns ? ", and is no column" : "",
                         HintFor(token.name)));
}

void Parser::RequireAllUsed() const {
  for (int id = 0; id < graph_.variables(); ++id) {
    if (!is_used_[id]) {
      throw InvalidInput(
          fmt::format("{} has a start, but does not occur in the model", Quoted(names_[id])));
    }
  }
}

std::vector<Token> NamesIn(std::string_view text, std::string label) {
  Lexer lexer(text, std::move(label));
  std::vector<Token> names;
  std::unordered_set<std::string_view> seen;
  for (Token token = lexer.Next(); token.kind != Kind::kEnd; token = lexer.Next()) {
    if (token.kind == Kind::kName && seen.insert(token.name).second) names.push_back(token);
  }
  return names;
}

void RequireRoomToParse(std::size_t text_bytes, const MemoryLimit& memory) {
  constexpr double kBytesEach = 40;  // A node takes about 80, and at least two bytes of text.
  RequireMemory("the formula", kBytesEach * static_cast<double>(text_bytes), memory,
                MemoryUse::kFormula);
}

}  // namespace raphson::formula

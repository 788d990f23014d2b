#include "raphson/core/ampl/expressions.h"

#include <fmt/format.h>

#include <cmath>

#include "raphson/core/errors.h"
#include "raphson/core/resources/memory.h"
#include "raphson/core/text/names.h"

namespace raphson::ampl {

using formula::Op;

ExpressionReader::ExpressionReader(Scanner& scanner, const Header& header, formula::Graph& graph,
                                   const MemoryLimit& memory)
    : scanner_(scanner), graph_(graph), memory_(memory), defined_(header.defined_variables, -1) {}

int ExpressionReader::Read() {
  operands_.clear();
  do {
    if (const char letter = scanner_.Letter(); letter == 'o') {
      ReadOperator();
    } else {
      TakeOperand(ReadLeaf(letter));
    }
    scanner_.EndLine();
  } while (!pending_.empty());
  return operands_.back().id;
}

void ExpressionReader::ReadOperator() {
  const int code = scanner_.Integer();
  const Operator* op = FindOperator(code);
  if (op == nullptr) scanner_.FailDamaged(fmt::format("there is no operator {}", code));
  if (op->make == nullptr) scanner_.FailUnsupported("the operator " + Quoted(op->name));
  if (pending_.size() == kMaxNesting) {
    scanner_.FailUnsupported(fmt::format("an expression nested more than {} deep", kMaxNesting));
  }
  pending_.push_back({op, operands_.size(), op->arity > 0 ? op->arity : ReadOperandCount(*op)});
}

int ExpressionReader::ReadOperandCount(const Operator& op) {
  constexpr int kMaxSlopes = 100'000;  // Their nodes are made all at once.
  scanner_.EndLine();
  const int count = scanner_.Count();
  if (count == 0) scanner_.FailDamaged(Quoted(op.name) + " has no operand");
  if (op.arity == Operator::kList) return count;
  if (count <= kMaxSlopes) return 2 * count;
  scanner_.FailUnsupported(fmt::format("a term with more than {} slopes", kMaxSlopes));
}

// Also applies each operator that this completes.
void ExpressionReader::TakeOperand(int node) {
  operands_.push_back({&graph_, node});
  for (; !pending_.empty(); pending_.pop_back()) {
    auto& [op, first, missing] = pending_.back();
    --missing;
    if (op->arity == Operator::kList ? operands_.size() == first + 2 : missing == 0) {
      operands_[first] = op->make(std::span(operands_).subspan(first));
      operands_.resize(first + 1);
    }
    CheckSize();
    if (missing > 0) return;
  }
}

int ExpressionReader::ReadLeaf(char letter) {
  switch (letter) {
    case 'n': return graph_.Constant(scanner_.Number());
    case 'l': return graph_.Constant(scanner_.Integer());
    case 's': return graph_.Constant(scanner_.ShortInteger());
    case 'v': return NodeOf(scanner_.Below(graph_.variables() + std::ssize(defined_), "variable"));
    case 'f': scanner_.FailUnsupported("a call of an external function");
    case 'h': scanner_.FailUnsupported("a string in an expression");
    default:
      scanner_.FailDamaged(fmt::format("no expression begins with {}", Quoted({&letter, 1})));
  }
}

int ExpressionReader::NodeOf(int variable) const {
  if (variable < graph_.variables()) return variable;
  const int node = defined_[variable - graph_.variables()];
  if (node >= 0) return node;
  scanner_.FailDamaged(fmt::format("variable {} is used before it is defined", variable));
}

int ExpressionReader::ReadLinear(int count) {
  last_variables_.clear();
  int sum = graph_.Constant(0);
  for (int k = 0; k < count; ++k) {
    const int variable = scanner_.Below(graph_.variables() + std::ssize(defined_), "variable");
    const int node = NodeOf(variable);
    const double coefficient = scanner_.FiniteNumber();
    scanner_.EndLine();
    last_variables_.push_back(variable);
    // A zero only says that the variable occurs in the nonlinear part.
    if (coefficient == 0) continue;
    const int term =
        graph_.MakeUnshared(Op::kMultiply, graph_.Constant(std::abs(coefficient)), node);
    sum = graph_.MakeUnshared(coefficient > 0 ? Op::kAdd : Op::kSubtract, sum, term);
    CheckSize();
  }
  return sum;
}

void ExpressionReader::ReadDefinition() {
  const int variable = scanner_.Below(graph_.variables() + std::ssize(defined_), "variable");
  if (variable < graph_.variables() || defined_[variable - graph_.variables()] >= 0) {
    scanner_.FailDamaged(fmt::format("variable {} is defined twice", variable));
  }
  const int count = scanner_.Count();
  scanner_.Integer();  // Where it is used.
  scanner_.EndLine();
  const int linear = ReadLinear(count);
  defined_[variable - graph_.variables()] = graph_.Make(Op::kAdd, linear, Read());
}

void ExpressionReader::CheckSize() {
  constexpr int kCheckPeriod = 4096;
  constexpr double kBytesEach = 40;
  const int size = graph_.size() + static_cast<int>(operands_.size());
  if (size < next_check_) return;
  if (size > kMaxNodes) {
    throw TooLarge(fmt::format("the model has more than the limit of {} operations", kMaxNodes));
  }
  RequireMemory("the model", kBytesEach * size, memory_, MemoryUse::kFormula);
  next_check_ = size + kCheckPeriod;
}

}  // namespace raphson::ampl

#pragma once

#include <span>
#include <vector>

#include "raphson/core/ampl/header.h"
#include "raphson/core/ampl/operators.h"
#include "raphson/core/formula/graph.h"
#include "raphson/core/memory_limit.h"

namespace raphson::ampl {

// Of the operators around any one place, and of the nodes of a whole model.
inline constexpr std::size_t kMaxNesting = 1'000'000;
inline constexpr int kMaxNodes = 100'000'000;

// Reads expressions into a graph, without recursion. It refers to its arguments, and its errors
// are InvalidInput or TooLarge.
class ExpressionReader {
 public:
  ExpressionReader(Scanner& scanner, const Header& header, formula::Graph& graph,
                   const MemoryLimit& memory);

  // One in prefix form. Returns its node.
  int Read();

  // `count` lines of a variable and its coefficient. Returns the node of their sum.
  int ReadLinear(int count);

  // Those of the last linear part, in its order.
  std::span<const int> last_variables() const { return last_variables_; }

  // A V segment, after its letter: a name for a linear part plus an expression.
  void ReadDefinition();

 private:
  // An operator that waits for more operands. Those that it has lie on the stack from `first`.
  struct Pending {
    const Operator* op;
    std::size_t first;
    int missing;
  };

  void ReadOperator();
  int ReadOperandCount(const Operator& op);
  void TakeOperand(int node);
  int ReadLeaf(char letter);
  int NodeOf(int variable) const;
  void CheckSize();

  Scanner& scanner_;
  formula::Graph& graph_;
  const MemoryLimit& memory_;
  std::vector<int> defined_;  // The node of each defined variable; negative until it is read.
  std::vector<Pending> pending_;
  std::vector<formula::Term> operands_;
  std::vector<int> last_variables_;
  int next_check_ = 0;
};

}  // namespace raphson::ampl

#pragma once

#include <span>
#include <vector>

#include "raphson/core/derivatives/arithmetic.h"
#include "raphson/core/interruption.h"
#include "raphson/core/matrix.h"

namespace raphson {

class Tape;

// A number whose arithmetic is recorded on a tape.
struct Taped {
  double value = 0;
  Tape* tape = nullptr;
  int node = 0;
};

Taped Affine(const Taped& a, double scale, double offset);
Taped Chain(const Taped& a, double u, double du, double ddu);
Taped operator+(const Taped& a, const Taped& b);
Taped operator*(const Taped& a, const Taped& b);

// Reverse-mode differentiation, for functions that couple all their variables. The gradient costs
// one sweep of the tape, and the dense Hessian two sweeps a column.
class Tape {
 public:
  // An operation on nodes a and b, with its partial derivatives.
  struct Node {
    int a = 0;
    int b = 0;
    double da = 0;
    double db = 0;
    double daa = 0;
    double dab = 0;
  };

  // Clears the tape, and returns the variables to compute with.
  std::vector<Taped> Start(std::span<const double> x);

  Taped Record(double value, const Node& node);

  void Gradient(const Taped& result, std::span<double> gradient) const;
  void Hessian(const Taped& result, Matrix& hessian, const Poll& poll) const;

 private:
  std::vector<double> Adjoints(const Taped& result) const;

  int variables_ = 0;
  std::vector<Node> nodes_;
};

}  // namespace raphson

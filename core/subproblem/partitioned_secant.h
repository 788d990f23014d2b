#pragma once

#include <deque>
#include <vector>

#include "raphson/core/problem/point.h"
#include "raphson/core/state/archive.h"
#include "raphson/core/subproblem/low_rank_sum.h"

namespace raphson {

// A secant model of the Lagrangian's Hessian, with one matrix for f and one for each constraint
// (Griewank and Toint, 1982).
//
// Each matrix covers only the variables in which its function's gradient has been seen to change,
// so it is soon right, and it stays right when the multipliers change. Its updates are symmetric
// and of rank one, since a constraint need not be convex. The functions that have too many such
// variables share one limited-memory BFGS matrix.
class PartitionedSecant {
 public:
  // Constraints beyond the first `nonlinear_count` have no curvature.
  PartitionedSecant(Index n, Index nonlinear_count);

  // What is known of the errors in the first derivatives.
  struct Noise {
    double relative = 0;
    bool is_differenced = false;  // Whether they grow with the function's value.
  };

  // `y` weighs the constraints that share a matrix. `sizes` are those of the variables.
  void Update(const Point& from, const Point& to, const Vector& y, const Vector& sizes,
              const Noise& noise);

  // The matrix at these multipliers. Before any update, it gives a step about as long as `sizes`.
  void Assemble(const Point& here, const Vector& y, const Vector& sizes, LowRankSum& hessian) const;

  void Serialize(Archive& archive);

 private:
  struct Element {
    std::vector<int> variables;
    Eigen::MatrixXd matrix;
  };

  // A change in one function's gradient, without the entries that noise could explain.
  struct Change {
    std::vector<int> variables;
    std::vector<double> values;
  };

  bool Widen(Element& element, const Change& change, const Vector& step, const Vector& sizes);
  void AddSharedPair(const Vector& step, Vector change, const Vector& sizes);
  void AssembleShared(const Vector& sizes, LowRankSum& hessian) const;
  std::vector<double> Flatten() const;
  void Unflatten(const std::vector<double>& numbers);

  Index n_;
  std::vector<Element> elements_;  // f, and then the constraints.
  Index entries_ = 0;              // Of all their matrices.

  struct State {
    bool is_informed = false;
    Vector shared_functions;  // Both are 1 for each that takes part in the shared matrix.
    Vector shared_variables;
    std::deque<SecantPair> pairs;  // Of that matrix; the oldest first.
    std::vector<double> elements;  // In a checkpoint alone.
  } state_;
};

}  // namespace raphson

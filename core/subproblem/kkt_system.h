#pragma once

#include <memory>

#include "raphson/core/linalg/ldl.h"
#include "raphson/core/subproblem/low_rank_sum.h"

namespace raphson {

// The matrix S [weight W, J'; J, 0] S + diag(diagonal), with S = diag(scales).
struct KktMatrix {
  const LowRankSum& hessian;
  double weight = 1;
  const Matrix& jacobian;

  // For the n variables, followed by the m constraints. A scale of 0 takes one out of the system,
  // whatever its diagonal, and its part of every solution is 0.
  Vector scales;
  Vector diagonal;

  // Subtracted from the constraints' diagonal in the factor alone. Where constraints are dependent
  // it selects the shortest multipliers, and elsewhere refinement removes its effect.
  double proximal = 0;
};

// Factorizes KKT matrices, dense or sparse, and solves with them.
class KktSystem {
 public:
  explicit KktSystem(Budget& budget) : budget_(budget), factor_(budget) {}

  // True if the matrix has m negative eigenvalues and n positive ones, which means that its first
  // block is positive definite along the constraints. Throws TooLarge beyond the memory limit.
  bool Factorize(const KktMatrix& kkt);

  // Refines until the residual is `accuracy` times b, if it can. The last Factorize must have
  // succeeded.
  Vector Solve(const Vector& b, double accuracy) const;

 private:
  void LayOut(const Matrix& hessian, const Matrix& jacobian);
  void Assemble(const KktMatrix& kkt);
  Vector Equilibrate();
  std::optional<Index> AddLowRank(const KktMatrix& kkt, Index negative);
  Vector SolveOnce(Vector b) const;

  Budget& budget_;
  Ldl factor_;
  std::shared_ptr<const SparsityPattern> hessian_pattern_;
  std::shared_ptr<const SparsityPattern> jacobian_pattern_;

  // The equilibrated matrix is `matrix_` + U diag(signs) U'.
  Vector equilibration_;
  Matrix matrix_;
  Eigen::MatrixXd vectors_;
  Vector signs_;
  Eigen::MatrixXd correction_;  // Its inverse is (I - correction U') times that of `matrix_`.
};

}  // namespace raphson

#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <exception>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

// The ways to state a problem.
//
// A lambda that returns an Eigen expression of its own local variables leaves it dangling, so give
// it a return type: [](const Vector& x) -> Vector { ... }.

namespace raphson::client {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using SparseMatrix = Eigen::SparseMatrix<double>;

// A callback may throw this where the problem is undefined: the solver backs off, as it does from
// a value that is not finite. Any other exception ends the solve and reaches the caller.
class Undefined : public std::exception {};

// A function to minimize. Give the derivatives that you have, with the Hessian in at most one form;
// the server makes the rest by differences.
struct Objective {
  std::function<double(const Vector& x)> value;
  std::function<Vector(const Vector& x)> gradient;
  std::function<Matrix(const Vector& x)> hessian;
  // Either triangle, or the whole. The pattern may differ from call to call.
  std::function<SparseMatrix(const Vector& x)> sparse_hessian;
  std::function<Vector(const Vector& x, const Vector& direction)> hessian_product;

  // Where a Hessian that is not given has entries. It saves most of the evaluations.
  std::optional<SparseMatrix> hessian_pattern;
  double noise = 0;  // The relative error of the callbacks, if it is more than that of doubles.
};

// A map F from n variables to m residuals. Give at most one of the two Jacobians.
struct Residuals {
  std::function<Vector(const Vector& x)> values;
  std::function<Matrix(const Vector& x)> jacobian;
  std::function<SparseMatrix(const Vector& x)> sparse_jacobian;
  // The sum of F_i Hess(F_i), in either form. Only the method "dhh" needs it.
  std::function<Matrix(const Vector& x)> second_order;
  std::function<SparseMatrix(const Vector& x)> sparse_second_order;

  // As in Objective.
  std::optional<SparseMatrix> jacobian_pattern;
  double noise = 0;
};

// A function f to minimize subject to lower <= c(x) <= upper. As above, give the derivatives that
// you have, with each matrix in at most one form.
struct ConstrainedObjective {
  std::function<double(const Vector& x)> value;
  std::function<Vector(const Vector& x)> gradient;
  std::function<Vector(const Vector& x)> constraints;

  // Each is empty, or has one limit for each constraint. Equal limits make an equality.
  Vector lower;
  Vector upper;

  std::function<Matrix(const Vector& x)> jacobian;
  std::function<SparseMatrix(const Vector& x)> sparse_jacobian;

  // The Hessian of objective_weight f plus the sum of weights[i] c_i.
  std::function<Matrix(const Vector& x, double objective_weight, const Vector& weights)> hessian;
  std::function<SparseMatrix(const Vector& x, double objective_weight, const Vector& weights)>
      sparse_hessian;

  // As in Objective.
  std::optional<SparseMatrix> jacobian_pattern;
  std::optional<SparseMatrix> hessian_pattern;
  double noise = 0;

  std::vector<std::string> names;  // Of the constraints, for messages. It may be empty.
};

// The constraints lower <= A x <= upper, which are sent once. Give A in one of its two forms.
struct LinearConstraints {
  Matrix matrix;
  SparseMatrix sparse_matrix;
  Vector lower;  // Each is empty, or has one limit for each row.
  Vector upper;
};

// A formula that the server compiles, in the language of docs/formulas.md.
struct Formula {
  std::string objective;
  std::vector<std::string> variables;    // In the order of x.
  std::vector<std::string> constraints;  // Such as "x + y <= 1".
};

// A problem that is built into the server.
struct RegistryProblem {
  std::string name;
  std::optional<int> n;
  std::map<std::string, std::string> parameters;
  Vector x0;  // Empty for the standard start.
};

}  // namespace raphson::client

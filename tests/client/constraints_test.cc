// Constraints through the C++ client, against a real server on loopback.

#include "raphson/client/client.h"
#include "raphson/server/server.h"
#include "support/matchers.h"

namespace raphson::client {
namespace {

using test::Refuses;

constexpr double kNoLimit = std::numeric_limits<double>::infinity();

server::Config OnLoopback(const std::string& address = "127.0.0.1:0") {
  return {.listen = address, .log_level = "off"};
}

class ClientConstraints : public testing::Test {
 protected:
  std::optional<server::Server> server{OnLoopback()};
  Client client{server->address()};
};

// The point of the unit disc nearest to (3, 4), with a second constraint that is not active.
ConstrainedObjective Disc() {
  return {.value = [](const Vector& x) { return (x - Vector{{3, 4}}).squaredNorm(); },
          .gradient = [](const Vector& x) -> Vector { return 2 * (x - Vector{{3, 4}}); },
          .constraints = [](const Vector& x) { return Vector{{x.squaredNorm(), x.prod()}}; },
          .lower = Vector{{-kNoLimit, -2}},
          .upper = Vector{{1, 2}},
          .jacobian = [](const Vector& x) { return Matrix{{2 * x[0], 2 * x[1]}, {x[1], x[0]}}; },
          .hessian =
              [](const Vector& /*x*/, double objective_weight, const Vector& weights) {
                const double diagonal = 2 * (objective_weight + weights[0]);
                return Matrix{{diagonal, weights[1]}, {weights[1], diagonal}};
              }};
}

// The patterns grow on the way, since sparseView drops the entries that are zero.
ConstrainedObjective SparseDisc() {
  ConstrainedObjective problem = Disc();
  problem.sparse_jacobian = [dense = std::exchange(problem.jacobian, {})](const Vector& x) {
    return SparseMatrix(dense(x).sparseView());
  };
  problem.sparse_hessian = [dense = std::exchange(problem.hessian, {})](const auto&... at) {
    return SparseMatrix(dense(at...).sparseView());
  };
  return problem;
}

Vector Start() { return Vector{{0, -0.5}}; }

void ExpectNear(const Vector& given, const Vector& expected) {
  ASSERT_EQ(given.size(), expected.size());
  EXPECT_LT((given - expected).norm(), 1e-6) << given.transpose();
}

// f = (5 - sqrt(limit))^2, whose slope at the limit 1 is -4.
void ExpectDiscSolved(const Result& result) {
  EXPECT_TRUE(result.converged()) << result.message;
  ExpectNear(result.x, Vector{{0.6, 0.8}});
  ExpectNear(result.constraint_values, Vector{{1, 0.48}});
  ExpectNear(result.multipliers, Vector{{-4, 0}});
  ExpectNear(result.bound_multipliers, Vector::Zero(2));
  EXPECT_LT(result.constraint_violation, 1e-8);
}

TEST_F(ClientConstraints, MatricesMayBeDenseOrSparse) {
  ExpectDiscSolved(client.MinimizeConstrained(Disc(), Start()));
  ExpectDiscSolved(client.MinimizeConstrained(SparseDisc(), Start()));
}

TEST_F(ClientConstraints, AnyDerivativeMayBeLeftOut) {
  for (unsigned missing = 1; missing < 8; ++missing) {
    SCOPED_TRACE(missing);
    ConstrainedObjective problem = Disc();
    if ((missing & 1U) != 0) problem.hessian = nullptr;
    if ((missing & 2U) != 0) problem.jacobian = nullptr;
    if ((missing & 4U) != 0) problem.gradient = nullptr;
    ExpectDiscSolved(client.MinimizeConstrained(problem, Start()));
  }
}

TEST_F(ClientConstraints, ProgressHasTheViolation) {
  std::vector<double> violations;
  const auto record = [&](const Progress& step) {
    violations.push_back(step.constraint_violation);
  };
  ExpectDiscSolved(client.MinimizeConstrained(Disc(), Vector{{2, 0}}, {.on_progress = record}));
  EXPECT_EQ(violations.front(), 3);
  EXPECT_LT(violations.back(), 1e-8);
}

TEST_F(ClientConstraints, AFormulaIsMaximized) {
  const Formula area{.objective = "x*y", .variables = {"x", "y"}, .constraints = {"x + 2*y <= 4"}};
  const Result result = client.MinimizeFormula(area, Vector{{1, 1}}, {.maximize = true});
  EXPECT_TRUE(result.converged()) << result.message;
  EXPECT_NEAR(result.f, 2, 1e-8);
  ExpectNear(result.x, Vector{{2, 1}});
  ExpectNear(result.multipliers, Vector{{1}});
}

TEST_F(ClientConstraints, LinearConstraintsGoWithAnyMinimum) {
  const ConstrainedObjective disc = Disc();
  const Matrix a{{1, 2}, {1, 0}};
  const Vector upper{{6, 9}};
  for (const LinearConstraints& linear :
       {LinearConstraints{.matrix = a, .upper = upper},
        LinearConstraints{.sparse_matrix = a.sparseView(), .upper = upper}}) {
    const Result result = client.Minimize({.value = disc.value, .gradient = disc.gradient}, Start(),
                                          {.linear_constraints = linear});
    EXPECT_TRUE(result.converged()) << result.message;
    ExpectNear(result.x, Vector{{2, 2}});
    ExpectNear(result.multipliers, Vector{{-2, 0}});
  }
}

TEST_F(ClientConstraints, LinearConstraintsFollowTheProblemsOwn) {
  const Result result = client.MinimizeConstrained(
      Disc(), Start(), {.linear_constraints = {.matrix = Matrix{{1, 0}}, .lower = Vector{{0.8}}}});
  EXPECT_TRUE(result.converged()) << result.message;
  ExpectNear(result.constraint_values, Vector{{1, 0.48, 0.8}});
}

TEST_F(ClientConstraints, AnInfeasibleProblemNamesItsConstraint) {
  ConstrainedObjective problem = Disc();
  problem.names = {"radius", "area"};
  const Result result = client.MinimizeConstrained(problem, Start(), {.lower = Vector{{2, -9}}});
  EXPECT_EQ(Name(result.status), "infeasible");
  EXPECT_THAT(result.message, testing::HasSubstr("radius"));
  EXPECT_NEAR(result.constraint_violation, 3, 1e-6);
}

TEST_F(ClientConstraints, ASparseSolveOutlivesItsServer) {
  ConstrainedObjective problem = SparseDisc();
  const Result whole = client.MinimizeConstrained(problem, Start());
  int calls = 0;
  problem.sparse_jacobian = [&, given = problem.sparse_jacobian](const Vector& x) {
    if (++calls == 4) server.emplace(OnLoopback(std::string(server->address())));
    return given(x);
  };
  const Result resumed = client.MinimizeConstrained(problem, Start());
  EXPECT_TRUE(client.connection().ListSolves().solves.at(0).has_resumed_from());
  ExpectDiscSolved(resumed);
  EXPECT_EQ(resumed.iterations, whole.iterations);
}

TEST_F(ClientConstraints, WrongShapesAreNamed) {
  ConstrainedObjective problem = Disc();
  problem.constraints = [](const Vector& x) { return Vector{{x[0]}}; };
  EXPECT_THAT([&] { client.MinimizeConstrained(problem, Start()); },
              Refuses<std::invalid_argument>("constraints returned 1 x 1, but must return 2 x 1"));
  const Options transposed{
      .linear_constraints = {.matrix = Matrix::Ones(2, 3), .upper = Vector::Ones(3)}};
  EXPECT_THAT(
      [&] { client.MinimizeConstrained(Disc(), Start(), transposed); },
      Refuses<std::invalid_argument>("is 2 x 3, but its limits and the start call for 3 x 2"));
}

}  // namespace
}  // namespace raphson::client

// Servers and C++ clients on many threads of one process, which is what ThreadSanitizer needs.

#include <gmock/gmock.h>
#include <httplib.h>
#undef _res  // From <resolv.h>. Eigen has variables of this name.

#include <future>
#include <latch>
#include <optional>

#include "raphson/client/client.h"
#include "raphson/server/server.h"

namespace raphson::client {
namespace {

server::Config Quiet(const std::string& listen = "127.0.0.1:0") {
  return {.listen = listen, .log_level = "off"};
}

// Rosenbrock's function, with a sparse Hessian.
Objective Valley() {
  return {
      .value =
          [](const Vector& x) {
            return 100 * std::pow(x[1] - x[0] * x[0], 2) + std::pow(1 - x[0], 2);
          },
      .gradient =
          [](const Vector& x) {
            const double wall = 200 * (x[1] - x[0] * x[0]);
            return Vector{{-2 * x[0] * wall - 2 * (1 - x[0]), wall}};
          },
      .sparse_hessian = [](const Vector& x) -> SparseMatrix {
        return Matrix{{1200 * x[0] * x[0] - 400 * x[1] + 2, 0}, {-400 * x[0], 200}}.sparseView();
      }};
}

Vector Start() { return Vector{{-1.2, 1}}; }

TEST(Service, SolvesGoOnTogetherAfterARestart) {
  constexpr int kSolves = 12;
  std::optional<server::Server> server(Quiet());
  const std::string address = server->address();
  const Client client(address);
  const Result whole = client.Minimize(Valley(), Start());
  ASSERT_LT((whole.x - Vector{{1, 1}}).norm(), 1e-10);

  std::latch midway(kSolves);
  std::latch restarted(1);
  const auto pause = [&](const Progress& progress) {
    if (progress.iteration != 4) return;
    midway.count_down();
    restarted.wait();
  };
  std::vector<std::future<Result>> results(kSolves);
  for (auto& result : results) {
    result = std::async(std::launch::async,
                        [&] { return client.Minimize(Valley(), Start(), {.on_progress = pause}); });
  }
  midway.wait();
  server.emplace(Quiet(address));
  restarted.count_down();
  for (auto& pending : results) {
    const Result result = pending.get();
    EXPECT_EQ(result.status, v1::STATUS_CONVERGED);
    EXPECT_EQ(result.x, whole.x);
    EXPECT_EQ(result.iterations, whole.iterations);
  }
  const SolveListing listing = client.connection().ListSolves();
  EXPECT_EQ(std::ranges::count(listing.solves, 4, &v1::SolveInfo::resumed_from), kSolves);
}

TEST(Service, AResultsCheckpointGoesOnElsewhere) {
  const server::Server first(Quiet());
  const server::Server second(Quiet());
  int checkpoints = 0;
  const Result begun =
      Client(first.address())
          .Minimize(Valley(), Start(),
                    {.max_iterations = 3, .on_checkpoint = [&](const auto&) { ++checkpoints; }});
  const Result ended =
      Client(second.address()).Minimize(Valley(), Start(), {.resume = begun.checkpoint});
  EXPECT_EQ(checkpoints, 4);
  EXPECT_TRUE(ended.converged());
  EXPECT_EQ(ended.solve_id, begun.solve_id);
}

TEST(Service, AnErrorFromACallbackIsNotTakenForALostServer) {
  const server::Server server(Quiet());
  int calls = 0;
  const Objective nested{.value = [&](const Vector&) -> double {
    ++calls;
    throw Error(grpc::UNAVAILABLE, "another server is down");
  }};
  EXPECT_THROW(Client(server.address()).Minimize(nested, Start()), Error);
  EXPECT_EQ(calls, 1);
}

// It is started over HTTP, and then listed, watched and cancelled, all by one user.
v1::Status WatchAndCancel(const server::Server& server, const std::string& token) {
  httplib::Client http(server.dashboard_url());
  http.set_bearer_token_auth(token);
  http.set_read_timeout(120);
  http.Post("/api/solves",
            R"({"registry": {"name": "fletchcr", "n": 5000}, "options": {"method": "e-rnm"}})",
            "application/json");
  const Connection connection(server.address(), {.token = token});
  const std::string id = connection.ListSolves().solves.at(0).id();
  const auto on_update = [&](const v1::WatchSolveResponse& update) {
    EXPECT_THAT(http.Get("/metrics")->body, testing::HasSubstr("raphson_watchers"));
    EXPECT_EQ(Client(connection).Minimize(Valley(), Start()).status, v1::STATUS_CONVERGED);
    if (update.solve().latest().iteration() > 3) connection.CancelSolve(id);
  };
  return connection.WatchSolve(id, on_update).result().status();
}

TEST(Service, UsersWorkSideBySideOnBothPorts) {
  server::Config config = Quiet();
  config.http = "127.0.0.1:0";
  config.tokens = "a 1,b 2,c 3,d 4,e 5,f 6";
  const server::Server server(config);
  std::vector<std::future<v1::Status>> users;
  for (const char* token : {"1", "2", "3", "4", "5", "6"}) {
    users.push_back(std::async(std::launch::async, WatchAndCancel, std::cref(server), token));
  }
  for (auto& user : users) EXPECT_EQ(user.get(), v1::STATUS_CANCELLED);
}

}  // namespace
}  // namespace raphson::client

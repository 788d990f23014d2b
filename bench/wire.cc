// "wire" serves gRPC with nothing behind it. "wire BARE RAPHSON" times the C++ client against both
// addresses, and prints the seconds of a bare round trip, a callback, an empty call and a solve.

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <chrono>
#include <iostream>

#include "raphson/client/client.h"
#include "raphson/v1/service.grpc.pb.h"

namespace {

namespace v1 = raphson::v1;
using raphson::client::Vector;
using Request = v1::SolveWithCallbacksRequest;
using Response = v1::SolveWithCallbacksResponse;

constexpr int kSize = 10;

class Bare final : public v1::SolverService::Service {
 public:
  grpc::Status SolveWithCallbacks(grpc::ServerContext* /*context*/,
                                  grpc::ServerReaderWriter<Response, Request>* stream) override {
    Response response;
    response.mutable_evaluate()->add_points()->mutable_x()->Resize(kSize, 1);
    for (Request request; stream->Read(&request);) {
      const v1::Part& part = request.part();
      if (part.offset() + std::ssize(part.data()) == part.total()) stream->Write(response);
    }
    return grpc::Status::OK;
  }

  grpc::Status GetServerInfo(grpc::ServerContext* /*context*/,
                             const v1::GetServerInfoRequest* /*request*/,
                             v1::GetServerInfoResponse* /*response*/) override {
    return grpc::Status::OK;
  }
};

void ServeUntilEndOfInput() {
  Bare service;
  int port = 0;
  grpc::ServerBuilder builder;
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port);
  const auto server = builder.RegisterService(&service).BuildAndStart();
  std::cout << "127.0.0.1:" << port << '\n' << std::flush;
  std::cin.get();
}

// `work` returns how many things it did. Prints the seconds for one, as the median of nine spells.
void Time(const std::function<int()>& work) {
  using Clock = std::chrono::steady_clock;
  std::array<double, 9> spells{};
  for (double& seconds : spells) {
    int count = 0;
    const auto start = Clock::now();
    while (Clock::now() - start < std::chrono::milliseconds(100)) count += work();
    seconds = std::chrono::duration<double>(Clock::now() - start).count() / count;
  }
  std::ranges::sort(spells);
  std::cout << spells[spells.size() / 2] << '\n';
}

void Require(bool holds) {
  if (!holds) throw std::runtime_error("a call failed");
}

// Newton's steps on cosh are of length 1, so this takes hundreds. Returns the round trips.
int SolveByCallbacks(const raphson::client::Client& client) {
  int requests = -1;  // The first brings both.
  const auto value = [&](const Vector& x) { return ++requests, x.array().cosh().sum(); };
  const auto hessian = [&](const Vector& x) -> raphson::client::Matrix {
    return ++requests, x.array().cosh().matrix().asDiagonal();
  };
  const auto gradient = [](const Vector& x) -> Vector { return x.array().sinh(); };
  Require(client
              .Minimize({.value = value, .gradient = gradient, .hessian = hessian},
                        Vector::LinSpaced(kSize, 100, 101))
              .converged());
  return requests;
}

void Compare(const std::string& bare_address, const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  v1::SolverService::Stub bare(
      grpc::CreateCustomChannel(bare_address, grpc::InsecureChannelCredentials(), arguments));
  const raphson::client::Client client(address);

  grpc::ClientContext context;
  const auto stream = bare.SolveWithCallbacks(&context);
  Request request;
  request.mutable_reply()->add_evaluations()->mutable_gradient()->Resize(kSize, 1);
  Response response;
  Time([&] { return Require(stream->Write(request) && stream->Read(&response)), 1; });
  context.TryCancel();
  Time([&] { return SolveByCallbacks(client); });

  Time([&] {
    grpc::ClientContext own;
    v1::GetServerInfoResponse nothing;
    return Require(bare.GetServerInfo(&own, {}, &nothing).ok()), 1;
  });
  v1::SolverService::Stub stub(
      grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments));
  v1::SolveRequest small;
  small.mutable_registry()->set_name("rosenbrock");
  small.mutable_progress()->set_every(0);
  Time([&] {
    grpc::ClientContext own;
    const auto reader = stub.Solve(&own, small);
    v1::SolveResponse last;
    while (reader->Read(&last)) {
    }
    return Require(reader->Finish().ok() && last.result().status() == v1::STATUS_CONVERGED), 1;
  });
}

}  // namespace

int main(int argc, char** argv) try {
  argc == 3 ? Compare(argv[1], argv[2]) : ServeUntilEndOfInput();
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return EXIT_FAILURE;
}

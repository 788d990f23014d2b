#pragma once

#include "raphson/server/catalog.h"
#include "raphson/server/config.h"
#include "raphson/v1/service.grpc.pb.h"

namespace raphson::server {

// The unary methods run on gRPC's threads. The streaming ones are asynchronous, because a blocking
// read or write has no timeout, and are served as bytes by a CallPool.
class Service final
    : public v1::SolverService::WithRawMethod_Solve<
          v1::SolverService::WithRawMethod_SolveWithCallbacks<v1::SolverService::Service>> {
 public:
  explicit Service(const Config& config) : config_(config) {}

  grpc::Status ListProblems(grpc::ServerContext* /*context*/,
                            const v1::ListProblemsRequest* /*request*/,
                            v1::ListProblemsResponse* response) override {
    *response = DescribeRegistry();
    return grpc::Status::OK;
  }

  grpc::Status GetServerInfo(grpc::ServerContext* /*context*/,
                             const v1::GetServerInfoRequest* /*request*/,
                             v1::GetServerInfoResponse* response) override {
    *response = DescribeServer(config_);
    return grpc::Status::OK;
  }

 private:
  const Config& config_;
};

}  // namespace raphson::server

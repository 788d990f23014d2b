#pragma once

#include "raphson/server/outcome.h"
#include "raphson/server/state.h"
#include "raphson/v1/service.grpc.pb.h"

namespace raphson::server {

class Call;

// Solves are asynchronous, because a blocking read or write has no timeout, and are served as bytes
// by a CallPool. The other methods run on gRPC's threads.
class Service final
    : public v1::SolverService::WithRawMethod_Solve<
          v1::SolverService::WithRawMethod_SolveWithCallbacks<v1::SolverService::Service>> {
 public:
  explicit Service(State& state) : state_(state) {}

  // Serves a Solve or SolveWithCallbacks call, and finishes it.
  void Serve(Call& call);

  grpc::Status ListProblems(grpc::ServerContext* context, const v1::ListProblemsRequest* request,
                            v1::ListProblemsResponse* response) override;
  grpc::Status GetServerInfo(grpc::ServerContext* context, const v1::GetServerInfoRequest* request,
                             v1::GetServerInfoResponse* response) override;
  grpc::Status ListSolves(grpc::ServerContext* context, const v1::ListSolvesRequest* request,
                          v1::ListSolvesResponse* response) override;
  grpc::Status WatchSolve(grpc::ServerContext* context, const v1::WatchSolveRequest* request,
                          grpc::ServerWriter<v1::WatchSolveResponse>* writer) override;
  grpc::Status CancelSolve(grpc::ServerContext* context, const v1::CancelSolveRequest* request,
                           v1::CancelSolveResponse* response) override;

 private:
  // Calls work(caller) if the caller is known. It may throw, or return an Outcome.
  template <typename Work>
  grpc::Status Guard(grpc::ServerContext& context, const Work& work);

  State& state_;
};

}  // namespace raphson::server

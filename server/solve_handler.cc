#include "raphson/server/solve_handler.h"

#include <fmt/format.h>
#include <spdlog/logger.h>

#include <random>

#include "raphson/core/errors.h"
#include "raphson/server/conversation.h"
#include "raphson/server/report.h"
#include "raphson/server/request.h"

namespace raphson::server {
namespace {

using Response = v1::SolveWithCallbacksResponse;

std::string NewSolveId() {
  thread_local std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

// A formula's error goes on with the user's own text, which must not pass for lines of the log.
std::string FirstLine(const std::string& message) { return message.substr(0, message.find('\n')); }

// The gRPC status for the exception that is being handled.
grpc::Status StatusOfException() {
  try {
    throw;
  } catch (const UnknownName& error) {
    return {grpc::NOT_FOUND, error.what()};
  } catch (const InvalidInput& error) {
    return {grpc::INVALID_ARGUMENT, error.what()};
  } catch (const wire::ProtocolError& error) {
    return {grpc::INVALID_ARGUMENT, error.what()};
  } catch (const TooLarge& error) {
    return {grpc::RESOURCE_EXHAUSTED, error.what()};
  } catch (const std::bad_alloc&) {
    return {grpc::RESOURCE_EXHAUSTED, "the server has run out of memory"};
  } catch (const ShuttingDown& error) {
    return {grpc::UNAVAILABLE, error.what()};
  } catch (const Interruption& error) {  // Before the solve began.
    const bool is_stop = error.status() == Status::kCancelled;
    return {is_stop ? grpc::CANCELLED : grpc::DEADLINE_EXCEEDED, error.what()};
  } catch (const std::exception& error) {
    return {grpc::INTERNAL, error.what()};
  }
}

class Solve {
 public:
  Solve(Stream& stream, const Config& config, const std::atomic<bool>& is_draining,
        spdlog::logger& log)
      : stream_(stream), config_(config), log_(log), conversation_(stream, config, is_draining) {}

  grpc::Status Run() {
    try {
      Converse();
      return grpc::Status::OK;
    } catch (...) {
      grpc::Status status = StatusOfException();
      log_.log(status.error_code() == grpc::INTERNAL ? spdlog::level::err : spdlog::level::warn,
               "solve {} from {} failed: {}", id_, stream_.peer(),
               FirstLine(status.error_message()));
      return status;
    }
  }

 private:
  void Converse() {
    const v1::SolveRequest request = AwaitStart();
    ProgressFilter filter(request.progress());
    const Job job = ReadRequest(request, stream_.is_bidirectional() ? &conversation_ : nullptr,
                                static_cast<double>(config_.max_memory_bytes));
    Announce(job);
    const Result result = job.Run(MakeHooks(filter));
    log_.info("solve {} ended: {} after {} iterations and {:.3g} s; {}", id_, Name(result.status),
              result.iterations, result.effort.seconds, result.message);
    Response response;
    *response.mutable_result() = Report(result);
    conversation_.Send(response);
    conversation_.RethrowFault();
  }

  v1::SolveRequest AwaitStart() {
    try {
      return conversation_.AwaitStart();
    } catch (const Interruption&) {
      conversation_.RethrowFault();
      throw;
    }
  }

  void Announce(const Job& job) {
    log_.info("solve {} started: {} with n = {} by {}, for {}", id_, job.name, job.x0.size(),
              job.options.method, stream_.peer());
    Response response;
    v1::Started& started = *response.mutable_started();
    started.set_solve_id(id_);
    started.set_replica(config_.replica);
    started.set_n(static_cast<int>(job.x0.size()));
    started.set_m(static_cast<int>(job.task().m));
    started.set_goal(static_cast<v1::Goal>(job.goal));
    started.set_method(job.options.method);
    conversation_.Send(response);
  }

  Hooks MakeHooks(ProgressFilter& filter) {
    const auto report = [this, &filter](const Iteration& iteration) {
      if (auto progress = filter.Report(iteration)) {
        Response response;
        *response.mutable_progress() = std::move(*progress);
        conversation_.Send(response);
      }
    };
    const auto check = [this] {
      conversation_.Check();  // It throws, so that the result can say why the solve ended.
      return false;
    };
    return {.on_iteration = report, .stop_requested = check};
  }

  Stream& stream_;
  const Config& config_;
  spdlog::logger& log_;
  Conversation conversation_;
  std::string id_ = NewSolveId();
};

}  // namespace

grpc::Status HandleSolve(Stream& stream, const Config& config, const std::atomic<bool>& is_draining,
                         spdlog::logger& log) {
  return Solve(stream, config, is_draining, log).Run();
}

}  // namespace raphson::server

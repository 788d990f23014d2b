#include "raphson/server/solve/handler.h"

#include <fmt/format.h>

#include <random>

#include "raphson/core/text/names.h"
#include "raphson/server/solve/checkpoint.h"
#include "raphson/server/solve/progress_filter.h"
#include "raphson/server/solve/protocol_session.h"
#include "raphson/server/solve/report.h"
#include "raphson/server/solve/request.h"
#include "raphson/wire/size.h"

namespace raphson::server {
namespace {

using Response = v1::SolveWithCallbacksResponse;

std::string NewSolveId() {
  thread_local std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

// Only the first line is logged: a formula's error continues with the user's formula and a caret.
std::string FirstLine(const std::string& message) { return message.substr(0, message.find('\n')); }

// One call, from its admission to its last message.
class Solve {
 public:
  // Throws Busy.
  Solve(Stream& stream, const Caller& caller, State& state, std::string& id)
      : stream_(stream),
        caller_(caller),
        state_(state),
        id_(id),
        lease_(state, caller),
        session_(stream, lease_) {}

  void Run() {
    Response last;
    try {
      *last.mutable_result() = Execute(session_.AwaitStart());
    } catch (...) {
      if (lease_.is_open()) {
        lease_.Close(v1::SOLVE_STATE_ENDED, std::nullopt,
                     OutcomeOfException().status.error_message());
      }
      throw;
    }
    session_.SendLast(last);
    session_.RethrowFault();
  }

 private:
  v1::Result Execute(const v1::SolveRequest& request) {
    ProgressFilter filter(request.progress());
    Job job =
        ReadRequest(request, stream_.is_bidirectional() ? &session_ : nullptr, lease_.memory());
    if (!job.resumed_id.empty()) id_ = job.resumed_id;
    SendStarted(request, job);

    const auto offer = [&](const MakeCheckpoint& make, bool is_last) {
      const bool is_wanted =
          is_last ? filter.wants_checkpoints() || lease_.is_draining() : filter.IsCheckpointDue();
      if (!is_wanted || (is_last && is_client_up_to_date_)) return;
      const std::optional<Checkpoint> checkpoint = make();
      if (!checkpoint) return;
      if (!fingerprint_) fingerprint_.emplace(Fingerprint(request, job.task())).set_solve_id(id_);
      checkpoint_ = Encode(*fingerprint_, *checkpoint);
    };
    const auto check = [this] {
      session_.Check();  // It throws, so that the result can say why the solve ended.
      return false;
    };
    const Result result = job.Run(
        {.on_iteration = [&](const Iteration& iteration) { ReportIteration(iteration, filter); },
         .stop_requested = check,
         .offer_checkpoint = offer});
    RecordResult(result, job.options.resume ? job.options.resume->effort : Effort());
    v1::Result message = Report(result);
    message.set_checkpoint(std::move(checkpoint_));
    return message;
  }

  void SendStarted(const v1::SolveRequest& request, const Job& job) {
    Response response;
    v1::Started& started = *response.mutable_started();
    v1::SolveInfo info;
    const auto describe = [&](auto& message) {
      message.set_replica(state_.config.replica);
      message.set_n(static_cast<int>(job.x0.size()));
      message.set_m(static_cast<int>(job.task().m));
      message.set_goal(static_cast<v1::Goal>(job.goal));
      message.set_constraint_count(static_cast<int>(job.constraint_count()));
      message.set_maximize(job.options.maximize);
      message.set_method(job.options.method);
      if (job.options.resume) message.set_resumed_from(job.options.resume->iteration);
    };
    describe(started);
    describe(info);
    started.set_solve_id(id_);
    info.set_id(id_);
    info.set_label(request.label());
    info.set_owner(caller_.name);
    info.set_problem(job.title);
    info.set_start_time(Seconds(std::chrono::system_clock::now().time_since_epoch()).count());
    if (const auto& resume = job.options.resume) {
      info.set_seconds(resume->effort.seconds);
      const bool has_callbacks = request.has_objective() || request.has_residuals();
      if (has_callbacks) info.set_waiting_seconds(resume->effort.evaluation_seconds);
    }
    LogStart(info);
    lease_.Open(std::move(info));
    session_.Send(response);
  }

  void LogStart(const v1::SolveInfo& info) const {
    std::string message =
        fmt::format("started: {}{} with {} by {}, for ", info.maximize() ? "the maximum of " : "",
                    info.problem(), wire::SizeOf(info.n(), info.constraint_count()), info.method());
    if (!caller_.name.empty()) message += caller_.name + " at ";
    message += stream_.peer();
    if (!info.label().empty()) message += ", as " + Quoted(info.label(), kMaxLabelBytes);
    if (info.has_resumed_from()) message += fmt::format(", from iteration {}", info.resumed_from());
    state_.log.Write(Log::Level::kInfo, id_, message);
  }

  void ReportIteration(const Iteration& iteration, ProgressFilter& filter) {
    lease_.RecordIteration(iteration);
    is_client_up_to_date_ = false;
    std::optional<v1::Progress> progress = filter.Report(iteration, std::exchange(checkpoint_, {}));
    if (!progress) return;
    Response response;
    *response.mutable_progress() = std::move(*progress);
    session_.Send(response);
    is_client_up_to_date_ = !response.progress().checkpoint().empty();
    session_.AwaitSlot();
  }

  void RecordResult(const Result& result, const Effort& before) {
    state_.metrics.CountEnd(result, before);
    const std::string fault = session_.fault_message();
    lease_.Close(session_.is_cut_off() ? v1::SOLVE_STATE_INTERRUPTED : v1::SOLVE_STATE_ENDED,
                 Summarize(result), fault);
    state_.log.Write(
        Log::Level::kInfo, id_,
        fmt::format("ended: {} after {} iterations and {:.3g} s; {}", Name(result.status),
                    result.iterations, result.effort.seconds, result.message));
  }

  Stream& stream_;
  const Caller& caller_;
  State& state_;
  std::string& id_;
  Lease lease_;
  ProtocolSession session_;

  std::optional<v1::CheckpointBody> fingerprint_;  // Made on demand, since it reads all the data.
  std::string checkpoint_;                         // For the next progress, or the result.
  bool is_client_up_to_date_ = false;              // Whether the client has the latest checkpoint.
};

}  // namespace

Outcome HandleSolve(Stream& stream, const Caller& caller, State& state) {
  std::string id = NewSolveId();
  try {
    if (state.is_draining) throw ShuttingDown();
    Solve(stream, caller, state, id).Run();
    return {};
  } catch (...) {
    Outcome outcome = OutcomeOfException();
    state.metrics.CountError(outcome);
    state.log.Write(
        outcome.status.error_code() == grpc::INTERNAL ? Log::Level::kError : Log::Level::kWarn, id,
        fmt::format("from {} failed: {}", stream.peer(),
                    FirstLine(outcome.status.error_message())));
    return outcome;
  }
}

}  // namespace raphson::server

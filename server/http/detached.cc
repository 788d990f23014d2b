#include "raphson/server/http/detached.h"

#include <thread>

#include "raphson/server/solve/handler.h"

namespace raphson::server {
namespace {

using StartOutcome = DetachedSolves::StartOutcome;

// Sends one request, and listens only for the answer to it.
class DetachedStream final : public Stream {
 public:
  DetachedStream(v1::SolveRequest request, std::string peer) : peer_(std::move(peer)) {
    *start_.emplace().mutable_start() = std::move(request);
  }

  std::future<StartOutcome> start_outcome() { return start_outcome_.get_future(); }

  void SetStartOutcome(StartOutcome outcome) {
    if (!std::exchange(has_start_outcome_, true)) start_outcome_.set_value(std::move(outcome));
  }

  bool is_bidirectional() const override { return false; }
  std::string peer() const override { return peer_; }
  bool Wait(Seconds timeout) override { return std::this_thread::sleep_for(timeout), false; }
  std::optional<v1::SolveWithCallbacksRequest> Take() override {
    return std::exchange(start_, std::nullopt);
  }
  void StartWrite(const v1::SolveWithCallbacksResponse& response) override {
    if (response.has_started()) SetStartOutcome(response.started());
  }
  void Cancel() override {}  // Only a write that hangs is cancelled, and none does.
  bool is_writing() const override { return false; }
  bool is_exhausted() const override { return !start_; }
  bool is_gone() const override { return false; }

 private:
  std::string peer_;
  std::optional<v1::SolveWithCallbacksRequest> start_;
  std::promise<StartOutcome> start_outcome_;
  bool has_start_outcome_ = false;
};

}  // namespace

StartOutcome DetachedSolves::Start(v1::SolveRequest request, const Caller& caller,
                                   const std::string& peer) {
  request.mutable_progress()->Clear();
  request.mutable_progress()->set_every(0);
  auto stream = std::make_unique<DetachedStream>(std::move(request), peer);
  std::future<StartOutcome> start_outcome = stream->start_outcome();
  {
    const std::scoped_lock lock(mutex_);
    solves_.remove_if(
        [](const auto& solve) { return solve.wait_for(Seconds(0)) == std::future_status::ready; });
    solves_.push_back(std::async(std::launch::async, [this, caller, stream = std::move(stream)] {
      stream->SetStartOutcome(HandleSolve(*stream, caller, state_));
    }));
  }
  return start_outcome.get();
}

}  // namespace raphson::server

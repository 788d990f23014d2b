#include "raphson/server/http/detached.h"

#include <thread>

#include "raphson/server/solve/handler.h"

namespace raphson::server {
namespace {

using Beginning = DetachedSolves::Beginning;

// Sends one request, and listens only for the answer to it.
class DetachedStream final : public Stream {
 public:
  DetachedStream(v1::SolveRequest request, std::string peer) : peer_(std::move(peer)) {
    *start_.emplace().mutable_start() = std::move(request);
  }

  std::future<Beginning> beginning() { return beginning_.get_future(); }

  void Tell(Beginning beginning) {
    if (!std::exchange(has_told_, true)) beginning_.set_value(std::move(beginning));
  }

  bool is_bidirectional() const override { return false; }
  std::string peer() const override { return peer_; }
  bool Wait(Seconds longest) override { return std::this_thread::sleep_for(longest), false; }
  std::optional<v1::SolveWithCallbacksRequest> Take() override {
    return std::exchange(start_, std::nullopt);
  }
  void StartWrite(const v1::SolveWithCallbacksResponse& response) override {
    if (response.has_started()) Tell(response.started());
  }
  void Cancel() override {}  // Only a write that hangs is cancelled, and none does.
  bool is_writing() const override { return false; }
  bool is_exhausted() const override { return !start_; }
  bool is_gone() const override { return false; }

 private:
  std::string peer_;
  std::optional<v1::SolveWithCallbacksRequest> start_;
  std::promise<Beginning> beginning_;
  bool has_told_ = false;
};

}  // namespace

Beginning DetachedSolves::Start(v1::SolveRequest request, const Caller& caller,
                                const std::string& peer) {
  request.mutable_progress()->Clear();
  request.mutable_progress()->set_every(0);
  auto stream = std::make_unique<DetachedStream>(std::move(request), peer);
  std::future<Beginning> beginning = stream->beginning();
  {
    const std::scoped_lock lock(mutex_);
    solves_.remove_if(
        [](const auto& solve) { return solve.wait_for(Seconds(0)) == std::future_status::ready; });
    solves_.push_back(std::async(std::launch::async, [this, caller, stream = std::move(stream)] {
      stream->Tell(HandleSolve(*stream, caller, state_));
    }));
  }
  return beginning.get();
}

}  // namespace raphson::server

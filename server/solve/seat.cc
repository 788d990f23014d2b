#include "raphson/server/solve/seat.h"

#include <fmt/format.h>

#include "raphson/core/interruption.h"

namespace raphson::server {

Seat::Seat(State& state, const Caller& caller)
    : state_(state), ticket_(state.solves, caller), account_(state.memory), turn_(state.slots) {}

void Seat::Open(v1::SolveInfo info) {
  state_.metrics.CountStart(info.has_resumed_from());
  info.set_state(activity_ = v1::SOLVE_STATE_QUEUED);
  record_ = std::make_shared<Record>(std::move(info));
  state_.board.Open(record_);
}

void Seat::Close(v1::SolveState state, std::optional<v1::Result> result, const std::string& error) {
  Rest();
  record_->End(state, std::move(result), error);
  state_.board.Close(std::exchange(record_, nullptr));
}

void Seat::Note(const Iteration& iteration) {
  record_->Add(iteration);
  if (iteration.number > 0) state_.metrics.CountIteration();
}

bool Seat::StartComputing(Seconds longest) {
  if (!turn_.Take(Seconds(0))) {
    SetActivity(v1::SOLVE_STATE_QUEUED);
    if (!turn_.Take(longest)) return false;
  }
  SetActivity(v1::SOLVE_STATE_COMPUTING);
  return true;
}

void Seat::GiveWay() {
  if (!is_computing() || state_.slots.queued() == 0) return;
  SetActivity(v1::SOLVE_STATE_QUEUED);
  turn_.Leave();
}

void Seat::Rest() {
  SetActivity(v1::SOLVE_STATE_WAITING);
  turn_.Leave();
}

void Seat::SetActivity(v1::SolveState activity) {
  if (std::exchange(activity_, activity) != activity && record_) record_->SetState(activity);
}

void Seat::ThrowIfOver(Clock::time_point now) const {
  if (record_ && record_->is_cancelled()) {
    throw Interruption(Status::kCancelled, "cancelled from outside, by CancelSolve");
  }
  if (const double most = config().max_solve_seconds; now - start_ > Seconds(most)) {
    throw Interruption(Status::kTimeLimit,
                       fmt::format("reached the server's limit of {} s (--max-solve-time)", most));
  }
}

}  // namespace raphson::server

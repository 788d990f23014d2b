#include "raphson/server/monitor/record.h"

#include "raphson/server/solve/report.h"
#include "raphson/wire/names.h"

namespace raphson::server {
namespace {

void AddTime(v1::SolveInfo& info, Seconds time) {
  if (wire::IsOver(info.state())) return;
  info.set_seconds(info.seconds() + time.count());
  if (info.state() == v1::SOLVE_STATE_WAITING) {
    info.set_waiting_seconds(info.waiting_seconds() + time.count());
  }
}

}  // namespace

void Record::Add(const Iteration& iteration) {
  const std::scoped_lock lock(mutex_);
  history_.Add(iteration);
}

void Record::SetState(v1::SolveState state) {
  const std::scoped_lock lock(mutex_);
  SetStateLocked(state);
}

void Record::SetStateLocked(v1::SolveState state) {
  const auto now = Clock::now();
  AddTime(info_, now - std::exchange(since_, now));
  info_.set_state(state);
}

void Record::End(v1::SolveState state, std::optional<v1::Result> result, const std::string& error) {
  const std::scoped_lock lock(mutex_);
  SetStateLocked(state);
  if (result) *info_.mutable_result() = std::move(*result);
  info_.set_error(error);
}

v1::SolveInfo Record::DescribeLocked() const {
  v1::SolveInfo info = info_;
  AddTime(info, Clock::now() - since_);
  if (const Iteration* latest = history_.latest()) *info.mutable_latest() = Report(*latest);
  return info;
}

v1::SolveInfo Record::Describe() const {
  const std::scoped_lock lock(mutex_);
  v1::SolveInfo info = DescribeLocked();
  if (info.has_result()) info.mutable_result()->clear_x();
  return info;
}

v1::WatchSolveResponse Record::UpdateAfter(int iteration) const {
  v1::WatchSolveResponse update;
  std::unique_lock lock(mutex_);
  *update.mutable_solve() = DescribeLocked();
  const std::vector<Iteration> iterations = history_.After(iteration);
  lock.unlock();
  for (const Iteration& each : iterations) *update.add_progress() = Report(each);
  return update;
}

}  // namespace raphson::server

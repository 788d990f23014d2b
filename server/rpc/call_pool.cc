#include "raphson/server/rpc/call_pool.h"

#include <memory>
#include <system_error>
#include <thread>

namespace raphson::server {
namespace {

constexpr int kMaxIdleThreads = 4;

}  // namespace

CallPool::CallPool(Service& service, grpc::ServerCompletionQueue& arrivals)
    : service_(service), arrivals_(arrivals) {
  const std::scoped_lock lock(mutex_);
  Listen(false);
  Listen(true);
  AddThread();
}

CallPool::~CallPool() {
  std::unique_lock lock(mutex_);
  is_closed_ = true;
  arrivals_.Shutdown();
  thread_ended_.wait(lock, [this] { return threads_ == 0; });
}

// The queue owns the call until Work takes it out.
void CallPool::Listen(bool is_bidirectional) {
  if (!is_closed_) new Call(service_, is_bidirectional, arrivals_);
}

void CallPool::AddThread() {
  std::thread([this] { Work(); }).detach();
  ++threads_;
  ++idle_threads_;
}

void CallPool::Work() {
  void* tag = nullptr;
  bool has_arrived = false;
  std::unique_lock lock(mutex_, std::defer_lock);
  while (arrivals_.Next(&tag, &has_arrived)) {
    if (const std::unique_ptr<Call> call(static_cast<Call*>(tag)); has_arrived) Serve(*call);
    lock.lock();
    if (has_arrived && idle_threads_ >= kMaxIdleThreads) break;
    if (has_arrived) ++idle_threads_;
    lock.unlock();
  }
  if (!lock) lock.lock();
  --threads_;
  thread_ended_.notify_all();  // Under the lock, or the pool could be gone by now.
}

void CallPool::Serve(Call& call) {
  call.Begin();
  try {
    const std::scoped_lock lock(mutex_);
    Listen(call.is_bidirectional());
    if (--idle_threads_ == 0) AddThread();
  } catch (const std::system_error&) {
    call.Finish({grpc::RESOURCE_EXHAUSTED, "the server cannot start another thread"}, Seconds(1));
    return;
  }
  service_.Serve(call);
}

}  // namespace raphson::server

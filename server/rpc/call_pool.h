#pragma once

#include <condition_variable>
#include <mutex>

#include "raphson/server/rpc/call.h"

namespace raphson::server {

// Gives each streaming call a thread. The thread that receives a call serves it, after making sure
// that another is waiting for the next; a few idle ones are kept.
class CallPool {
 public:
  CallPool(Service& service, grpc::ServerCompletionQueue& arrivals);

  // The server must have been shut down. Waits for the handlers.
  ~CallPool();

 private:
  void Listen(bool is_bidirectional);
  void AddThread();
  void Work();
  void Serve(Call& call);

  Service& service_;
  grpc::ServerCompletionQueue& arrivals_;

  std::mutex mutex_;
  std::condition_variable thread_ended_;
  int threads_ = 0;
  int idle_threads_ = 0;
  bool is_closed_ = false;
};

}  // namespace raphson::server

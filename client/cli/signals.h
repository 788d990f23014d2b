#pragma once

#include <array>
#include <stop_token>
#include <thread>

namespace raphson::cli {

// While it lives, the first SIGINT or SIGTERM becomes a stop request, and a second one ends the
// process. Only one may live at a time.
//
// Almost nothing is safe in a signal handler, so the handler writes to a pipe that a thread reads.
class StopSignals {
 public:
  StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  ~StopSignals();

  std::stop_token token() const { return source_.get_token(); }

  // Returns after the first signal.
  void Wait() { reader_.join(); }

 private:
  std::stop_source source_;
  std::array<int, 2> pipe_{};
  std::thread reader_;
};

// From now on, the end of standard input counts as SIGTERM.
void StopAtEndOfInput();

}  // namespace raphson::cli

#include "raphson/cli/signals.h"

#include <fcntl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <system_error>

namespace raphson::cli {
namespace {

std::atomic<int> signal_pipe = -1;

void Handle(void (*handler)(int)) {
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, handler);
}

void OnSignal(int /*number*/) {
  const int saved_errno = errno;
  Handle(SIG_DFL);
  [[maybe_unused]] const ssize_t written = write(signal_pipe, "!", 1);
  errno = saved_errno;
}

}  // namespace

StopSignals::StopSignals() {
  if (pipe2(pipe_.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::system_category(), "pipe");
  }
  signal_pipe = pipe_[1];
  Handle(OnSignal);
  reader_ = std::thread([this] {
    if (char byte = 0; read(pipe_[0], &byte, 1) == 1) source_.request_stop();
  });
}

StopSignals::~StopSignals() {
  Handle(SIG_DFL);
  close(pipe_[1]);
  if (reader_.joinable()) reader_.join();
  close(pipe_[0]);
}

void StopAtEndOfInput() {
  std::thread([] {
    for (char byte = 0; read(STDIN_FILENO, &byte, 1) == 1;) {
    }
    kill(getpid(), SIGTERM);
  }).detach();
}

}  // namespace raphson::cli

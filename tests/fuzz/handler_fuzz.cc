// Whatever a client sends, a solve ends in order, and gives back all that it took.

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "support/scripted_client.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const raphson::test::Performance performance = raphson::test::Perform({data, size});
  if (performance.fault.empty()) return 0;
  std::fprintf(stderr, "%s\n", performance.fault.c_str());
  std::abort();
}

#include "raphson/server/machine.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <climits>
#include <fstream>

namespace raphson::server {

std::string HostName() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  return gethostname(name.data(), HOST_NAME_MAX) == 0 ? name.data() : "raphson";
}

std::int64_t MemoryBytes() {
  std::int64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  // Cgroups version 2, then 1. Where there is no limit, the file is missing or says "max".
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (std::int64_t limit = 0; std::ifstream(path) >> limit) bytes = std::min(bytes, limit);
  }
  return bytes;
}

}  // namespace raphson::server

#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

// What the machine and the process have. `root` is where /proc and /sys are found.

namespace raphson::server {

std::string HostName();

// The physical memory, or the limit of the container or service if that is lower.
std::int64_t MemoryBytes(const std::filesystem::path& root = "/");

// The cores that the process may run on, or its CPU quota, rounded up, if that is lower.
int Cores(const std::filesystem::path& root = "/");

// Each connection takes a descriptor, and the usual soft limit is 1024.
void AllowManyConnections();

struct ProcessUsage {
  double cpu_seconds = 0;
  double resident_bytes = 0;
  double threads = 0;
  double descriptors = 0;
};
ProcessUsage MeasureProcess();

}  // namespace raphson::server

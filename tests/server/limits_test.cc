#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <map>

#include "raphson/server/limits/machine.h"
#include "raphson/server/limits/slots.h"

namespace raphson::server {
namespace {

namespace fs = std::filesystem;

class Container : public testing::Test {
 protected:
  void Write(const std::map<std::string, std::string>& files) const {
    for (const auto& [path, text] : files) {
      fs::create_directories((root / path).parent_path());
      std::ofstream(root / path) << text << '\n';
    }
  }
  void TearDown() override { fs::remove_all(root); }

  fs::path root = fs::path(testing::TempDir()) / ("raphson-cgroups-" + std::to_string(getpid()));
};

TEST_F(Container, TheTightestLimitOfAnyParentBinds) {
  Write({{"proc/self/cgroup", "0::/pod/app"},
         {"sys/fs/cgroup/pod/cpu.max", "50000 100000"},
         {"sys/fs/cgroup/pod/memory.max", "3000000"},
         {"sys/fs/cgroup/pod/app/cpu.max", "max 100000"},
         {"sys/fs/cgroup/pod/app/memory.max", "5000000"}});
  EXPECT_EQ(Cores(root), 1);
  EXPECT_EQ(MemoryBytes(root), 3000000);
}

TEST_F(Container, Version1IsReadToo) {
  Write({{"proc/self/cgroup", "4:memory:/docker/1\n3:cpu,cpuacct:/docker/1"},
         {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000"},
         {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000"},
         {"sys/fs/cgroup/memory/memory.limit_in_bytes", "7000000"}});
  EXPECT_EQ(Cores(root), 1);
  EXPECT_EQ(MemoryBytes(root), 7000000);
}

TEST_F(Container, NoLimitLeavesTheMachines) {
  const auto machine = std::pair(Cores(root), MemoryBytes(root));
  Write({{"proc/self/cgroup", "0::/"},
         {"sys/fs/cgroup/cpu.max", "max 100000"},
         {"sys/fs/cgroup/memory.max", "max"}});
  EXPECT_EQ(std::pair(Cores(root), MemoryBytes(root)), machine);
}

TEST(Slots, GoToTheFirstInTheQueue) {
  Slots slots(1, 1);
  Slots::Permit first(slots);
  Slots::Permit second(slots);
  Slots::Permit third(slots);
  EXPECT_TRUE(first.Acquire({}));
  EXPECT_FALSE(second.Acquire({}));
  EXPECT_FALSE(third.Acquire({}));
  first.Release();
  EXPECT_FALSE(first.Acquire({}));
  EXPECT_FALSE(third.Acquire({}));
  EXPECT_TRUE(second.Acquire({}));
  third.Release();
  second.Release();
  EXPECT_TRUE(first.Acquire({}));
  EXPECT_EQ(slots.queued(), 0);
}

}  // namespace
}  // namespace raphson::server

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
  Slots::Turn first(slots);
  Slots::Turn second(slots);
  Slots::Turn third(slots);
  EXPECT_TRUE(first.Take({}));
  EXPECT_FALSE(second.Take({}));
  EXPECT_FALSE(third.Take({}));
  first.Leave();
  EXPECT_FALSE(first.Take({}));
  EXPECT_FALSE(third.Take({}));
  EXPECT_TRUE(second.Take({}));
  third.Leave();
  second.Leave();
  EXPECT_TRUE(first.Take({}));
  EXPECT_EQ(slots.queued(), 0);
}

}  // namespace
}  // namespace raphson::server

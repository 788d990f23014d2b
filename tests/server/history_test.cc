#include "raphson/server/monitor/history.h"

#include <gtest/gtest.h>

namespace raphson::server {
namespace {

TEST(History, KeepsTheFirstTheLastAndEvenStepsBetween) {
  History history;
  for (int number = 0; number < 100'000; ++number) history.Add({.number = number});
  const std::vector<Iteration> kept = history.After(-1);
  ASSERT_GT(kept.size(), History::kMaxRecent + History::kMaxThinned / 2);
  ASSERT_LE(kept.size(), History::kMaxRecent + History::kMaxThinned);
  for (std::size_t k = 0; k < kept.size(); ++k) {
    const std::size_t from_end = kept.size() - k;
    ASSERT_EQ(kept[k].number,
              from_end <= History::kMaxRecent ? 100'000 - from_end : k * kept[1].number);
  }
  EXPECT_EQ(history.After(99'997).size(), 2);
}

}  // namespace
}  // namespace raphson::server

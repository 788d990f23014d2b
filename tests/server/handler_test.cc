// A short, seeded form of the handler's fuzz target.

#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "support/scripted_client.h"

namespace raphson::test {
namespace {

TEST(Handler, AFaultlessClientConvergesAndResumes) {
  for (std::uint8_t problem = 0; problem < 18; ++problem) {
    const Performance performance = Perform(std::vector<std::uint8_t>{problem, 0, 1});
    EXPECT_EQ(performance.fault, "");
    EXPECT_EQ(performance.converged, 2) << int{problem};
    EXPECT_EQ(performance.resumed, 1) << int{problem};
    EXPECT_EQ(performance.refused, 0) << int{problem};
  }
  EXPECT_EQ(Perform({}).converged, 1);
}

TEST(Handler, AnyClientIsServedInOrder) {
  Performance total;
  for (unsigned seed = 0; seed < 2000; ++seed) {
    std::mt19937 random(seed);
    std::vector<std::uint8_t> script(random() % 200);
    std::ranges::generate(script, random);
    const Performance performance = Perform(script);
    ASSERT_EQ(performance.fault, "") << "seed " << seed;
    total.converged += performance.converged;
    total.refused += performance.refused;
    total.resumed += performance.resumed;
  }
  EXPECT_GT(std::min({total.converged, total.refused, total.resumed}), 100);
}

}  // namespace
}  // namespace raphson::test

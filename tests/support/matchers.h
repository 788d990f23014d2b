#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <ostream>
#include <string>
#include <vector>

#include "raphson/core/result.h"

namespace raphson {

inline void PrintTo(Status status, std::ostream* out) { *out << Name(status); }
inline void PrintTo(Curvature curvature, std::ostream* out) { *out << Name(curvature); }

inline void PrintTo(const Result& result, std::ostream* out) {
  *out << Name(result.status) << " (" << result.message << ") at f = " << result.f << " after "
       << result.iterations << " iterations, x = " << testing::PrintToString(result.x);
}

namespace test {

inline auto Ends(Status status) { return testing::Field("status", &Result::status, status); }

inline auto Says(const std::string& words) {
  return testing::Field("message", &Result::message, testing::HasSubstr(words));
}

// Within `tolerance` of x, relative to max(1, |x_i|).
inline auto ConvergesTo(const std::vector<double>& x, double tolerance = 1e-9) {
  std::vector<testing::Matcher<double>> near;
  near.reserve(x.size());
  for (const double entry : x) {
    near.emplace_back(testing::DoubleNear(entry, tolerance * std::max(1.0, std::abs(entry))));
  }
  return testing::AllOf(Ends(Status::kConverged),
                        testing::Field("x", &Result::x, testing::ElementsAreArray(near)));
}

template <typename Exception>
auto Refuses(const std::string& words) {
  return testing::ThrowsMessage<Exception>(testing::HasSubstr(words));
}

// A name that GoogleTest accepts for a parameter.
inline std::string TestName(std::string name) {
  std::ranges::replace_if(name, [](unsigned char c) { return std::isalnum(c) == 0; }, '_');
  return name;
}

}  // namespace test
}  // namespace raphson

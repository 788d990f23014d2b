#include "raphson/core/globalization/ratio_rule.h"

#include <fmt/format.h>

#include <algorithm>

#include "raphson/core/errors.h"

namespace raphson {

std::vector<Setting> RatioRule::Options() {
  return {RealSetting("mu0", "1e-2", Above(0), "The first mu."),
          RealSetting(
              "m", "1e-8", Above(0),
              "The least that mu falls to. The paper prints 1e-5, but its tables come from 1e-8."),
          RealSetting("p0", "1e-4", kFraction, "A step is accepted from this ratio on."),
          RealSetting("p1", "0.25", kFraction, "Below this ratio, mu rises."),
          RealSetting("p2", "0.75", kFraction, "Above this ratio, mu falls."),
          RealSetting("p3", "4", Above(1), "The factor by which mu rises."),
          RealSetting("p4", "0.25", kFraction, "The factor by which mu falls.")};
}

void RatioRule::Check(const Task& /*task*/, const Settings& options) {
  for (const auto& [lower, upper] : {std::pair("p0", "p1"), {"p1", "p2"}, {"m", "mu0"}}) {
    if (options.Real(lower) <= options.Real(upper)) continue;
    throw InvalidInput(fmt::format("option {} is {}, but must be at most {}, which is {}", lower,
                                   options.Real(lower), upper, options.Real(upper)));
  }
}

RatioRule::RatioRule(const Settings& options)
    : p0_(options.Real("p0")),
      p1_(options.Real("p1")),
      p2_(options.Real("p2")),
      p3_(options.Real("p3")),
      p4_(options.Real("p4")),
      floor_(options.Real("m")),
      state_{options.Real("mu0")} {}

bool RatioRule::Accepts(double ratio) {
  last_mu_ = state_.mu;
  if (!(ratio >= p1_)) state_.mu *= p3_;
  if (ratio > p2_) state_.mu = std::max(p4_ * state_.mu, floor_);
  return ratio >= p0_;
}

void RatioRule::Reject() { state_.mu *= p3_; }

void RatioRule::Revoke() { state_.mu = p3_ * last_mu_; }

}  // namespace raphson

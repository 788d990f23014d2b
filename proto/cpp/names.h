#pragma once

#include <string>

#include "raphson/v1/catalog.pb.h"
#include "raphson/v1/monitor.pb.h"
#include "raphson/v1/result.pb.h"

namespace raphson::wire {

// The names that users see, such as "precision_limit". A value from a newer server is "unknown".
std::string Name(v1::Status status);
std::string Name(v1::Curvature curvature);
std::string Name(v1::Goal goal);
std::string Name(v1::Bound bound);
std::string Name(v1::SettingType type);
std::string Name(v1::SolveState state);

inline bool IsOver(v1::SolveState state) {
  return state == v1::SOLVE_STATE_ENDED || state == v1::SOLVE_STATE_INTERRUPTED;
}

}  // namespace raphson::wire

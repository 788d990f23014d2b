#pragma once

#include <string>

#include "raphson/v1/catalog.pb.h"
#include "raphson/v1/result.pb.h"

namespace raphson::wire {

// The names that users see, such as "precision_limit". A value from a newer server is "unknown".
std::string Name(v1::Status status);
std::string Name(v1::Curvature curvature);
std::string Name(v1::Goal goal);
std::string Name(v1::Bound bound);
std::string Name(v1::SettingType type);

}  // namespace raphson::wire

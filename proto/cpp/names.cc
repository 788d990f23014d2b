#include "raphson/wire/names.h"

#include <cctype>

namespace raphson::wire {
namespace {

// The constant of the value 0 is always PREFIX_UNSPECIFIED, which tells what to cut from the
// others.
template <typename Enum>
std::string ForPeople(Enum value) {
  const auto& values = *google::protobuf::GetEnumDescriptor<Enum>();
  const auto* constant = values.FindValueByNumber(value);
  if (constant == nullptr || value == 0) return "unknown";
  std::string name = constant->name().substr(values.value(0)->name().rfind('_') + 1);
  for (char& letter : name) letter = static_cast<char>(std::tolower(letter));
  return name;
}

}  // namespace

std::string Name(v1::Status status) { return ForPeople(status); }
std::string Name(v1::Curvature curvature) { return ForPeople(curvature); }
std::string Name(v1::Goal goal) { return ForPeople(goal); }
std::string Name(v1::Bound bound) { return ForPeople(bound); }
std::string Name(v1::SettingType type) { return ForPeople(type); }
std::string Name(v1::SolveState state) { return ForPeople(state); }

}  // namespace raphson::wire

#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "raphson/core/settings.h"

namespace raphson {

class Method;
struct MethodContext;

struct MethodInfo {
  std::string name;
  std::string description;
  std::vector<Setting> options;
  std::unique_ptr<Method> (*make)(const MethodContext&, const Settings&) = nullptr;

  // Throws InvalidInput for an option that this method lacks, or a value out of range.
  Settings Check(const SettingTexts& given) const;
};

// Every method, the default first.
std::span<const MethodInfo> Methods();

// Throws UnknownName.
const MethodInfo& FindMethod(std::string_view name);

}  // namespace raphson

#include "raphson/core/methods/catalog.h"

#include <algorithm>

#include "raphson/core/errors.h"
#include "raphson/core/methods/auto.h"
#include "raphson/core/names.h"

namespace raphson {

Settings MethodInfo::Check(const SettingTexts& given) const {
  return {options, given, "option", "method " + name};
}

std::span<const MethodInfo> Methods() {
  static const std::vector<MethodInfo> methods = {AutoMethod()};
  return methods;
}

const MethodInfo& FindMethod(std::string_view name) {
  const auto methods = Methods();
  const auto found = std::ranges::find(methods, name, &MethodInfo::name);
  if (found == methods.end())
    throw UnknownName(UnknownNameMessage("method", name, NamesOf(methods)));
  return *found;
}

}  // namespace raphson

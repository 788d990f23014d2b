#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace raphson {

// KEY=VALUE pairs as users write them: a method's options, or a registry problem's parameters.
using SettingTexts = std::map<std::string, std::string, std::less<>>;

// The numbers that a setting allows. Infinities and NaN are never among them.
struct Range {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
  bool open = false;  // Whether the two ends are left out.
};

inline constexpr Range kFraction{.lower = 0, .upper = 1, .open = true};
constexpr Range Above(double lower) { return {.lower = lower, .open = true}; }

// One named, typed value with its default and its rule.
struct Setting {
  enum class Type : std::uint8_t { kReal, kInteger, kBoolean, kChoice };

  std::string name;
  std::string description;
  Type type = Type::kReal;
  std::string default_value;
  Range range;                       // For reals and integers.
  std::vector<std::string> choices;  // For choices.

  // The rule in words, such as "an integer in [0, 100]".
  std::string Rule() const;
};

inline Setting RealSetting(std::string name, std::string default_value, Range range,
                           std::string description) {
  return {.name = std::move(name),
          .description = std::move(description),
          .default_value = std::move(default_value),
          .range = range};
}

// Checked values for a list of settings, with defaults filled in.
class Settings {
 public:
  // Throws InvalidInput for a key that is not in `known`, or a value that breaks its rule.
  // `kind` ("option") and `owner` ("method auto") are for the message.
  Settings(std::span<const Setting> known, const SettingTexts& given, std::string_view kind,
           std::string_view owner);

  // `name` must be that of a known setting of the matching type.
  double Real(const std::string& name) const;
  int Integer(const std::string& name) const;
  bool Boolean(const std::string& name) const;
  const std::string& Choice(const std::string& name) const;

 private:
  SettingTexts values_;
};

}  // namespace raphson

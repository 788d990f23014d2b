#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace raphson {

// Users' text for a message: in quotes, with control characters escaped, and cut if it is long.
std::string Quoted(std::string_view text, std::size_t max_bytes = 80);

// The same, whole and without the quotes. It can pass neither for lines of a log nor for commands
// to a terminal.
std::string Printable(std::string_view text);

// Says that there is no such `kind` as `name`, and suggests the nearest. `known` must not be empty.
std::string UnknownNameMessage(std::string_view kind, std::string_view name,
                               std::span<const std::string_view> known);

// The `name` member of each item.
template <typename Items>
std::vector<std::string_view> NamesOf(const Items& items) {
  std::vector<std::string_view> names;
  names.reserve(items.size());
  for (const auto& item : items) names.emplace_back(item.name);
  return names;
}

}  // namespace raphson

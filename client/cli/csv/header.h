#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace raphson::cli::csv {

// A line that may be the header, under one delimiter.
struct Header {
  char delimiter = ',';
  std::vector<std::string_view> fields;
  std::string_view body;  // The text after it.

  // The fields that `name` may mean: those spelt the same, or else those that differ only in letter
  // case, spaces and underscores.
  std::vector<std::size_t> Find(std::string_view name) const;
};

// The line and the delimiter that best account for the wanted columns: the most names, with numbers
// below them. So a title that mentions the names is passed over. Nothing if the text is blank.
std::optional<Header> FindHeader(std::string_view text, std::span<const std::string> wanted);

}  // namespace raphson::cli::csv

#pragma once

#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace raphson::cli::csv {

// The user's settings, for what cannot be inferred from the file.
struct Hints {
  std::string encoding;
  std::optional<char> decimal;
};

struct Table {
  std::vector<std::vector<double>> columns;  // In the order asked for.
  std::size_t skipped_rows = 0;              // Those that lack one of the values.
  std::size_t first_skipped_line = 0;
};

// No line has all the names. This tells what the likeliest header has.
class UnknownColumn : public std::invalid_argument {
 public:
  UnknownColumn(std::size_t which, const std::string& message)
      : std::invalid_argument(message), which_(which) {}

  // Its place among the wanted names.
  std::size_t which() const { return which_; }

 private:
  std::size_t which_;
};

// Reads the named columns of a file as people save them; docs/fitting.md lists the forms. What is
// ambiguous or wrong throws std::invalid_argument, with its line and column.
Table ReadTable(std::string bytes, std::span<const std::string> wanted, const Hints& hints = {});

}  // namespace raphson::cli::csv

#include "raphson/cli/arguments/variables.h"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <stdexcept>
#include <unordered_map>
#include <unordered_set>

#include "raphson/cli/arguments/values.h"
#include "raphson/cli/csv/decode.h"
#include "raphson/cli/files.h"
#include "raphson/core/formula/parser.h"
#include "raphson/core/text/names.h"
#include "raphson/core/text/utf8.h"

namespace raphson::cli {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::vector<std::string> Pieces(std::string_view text, std::string_view separators) {
  std::vector<std::string> pieces;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find_first_of(separators, start), text.size());
    const std::string_view piece = Trimmed(text.substr(start, end - start));
    if (!piece.empty() && !piece.starts_with('#')) pieces.emplace_back(piece);
    start = end + 1;
  }
  return pieces;
}

// Calls take(name, value) for each.
template <typename Take>
void ForEachAssignment(std::string_view flag, std::string_view form,
                       const std::vector<std::string>& arguments, const Take& take) {
  for (const std::string& argument : arguments) {
    for (const std::string_view piece : Pieces(TextOrFile(argument), ",\r\n")) {
      const std::size_t equals = piece.find('=');
      std::string_view name = Trimmed(piece.substr(0, equals));
      if (name.size() > 2 && name.front() == '`' && name.back() == '`') {
        name = name.substr(1, name.size() - 2);
      }
      if (equals == std::string_view::npos || name.empty()) {
        throw std::invalid_argument(
            fmt::format("{} has {}, which is not {}", flag, Quoted(piece), form));
      }
      take(std::string(name), piece.substr(equals + 1));
    }
  }
}

std::pair<double, double> ReadInterval(const std::string& name, std::string_view text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) {
    throw std::invalid_argument(fmt::format("--bound gives {} as {}, which is not LOWER:UPPER",
                                            Quoted(name), Quoted(text)));
  }
  const auto end = [](std::string_view part, double absent) {
    return Trimmed(part).empty() ? absent : ParseNumber("--bound", part);
  };
  const double lower = end(text.substr(0, colon), -kInfinity);
  const double upper = end(text.substr(colon + 1), kInfinity);
  if (lower > upper) {
    throw std::invalid_argument(fmt::format(
        "the lower bound of {}, {}, is above its upper bound, {}", Quoted(name), lower, upper));
  }
  return {lower, upper};
}

}  // namespace

std::string TextOrFile(const std::string& argument) {
  const auto text =
      argument.starts_with('@') ? csv::DecodeUnicode(ReadFile(argument.substr(1))) : argument;
  if (!text || !IsUtf8(*text)) {
    throw std::invalid_argument(fmt::format("{} is not UTF-8 text", Quoted(argument)));
  }
  return *text;
}

std::vector<std::string> ReadVariables(const std::vector<std::string>& starts,
                                       const std::vector<std::string>& bounds,
                                       v1::SolveRequest& request) {
  std::vector<std::string> names;
  std::unordered_map<std::string, int> places;
  ForEachAssignment(
      "--start", "NAME=VALUE", starts, [&](const std::string& name, std::string_view text) {
        if (!places.emplace(name, request.x0_size()).second) {
          throw std::invalid_argument(fmt::format("--start gives {} twice", Quoted(name)));
        }
        const double value = ParseNumber("--start", text);
        if (!std::isfinite(value)) {
          throw std::invalid_argument(
              fmt::format("the start of {} is {}, but must be finite", Quoted(name), value));
        }
        names.push_back(name);
        request.add_x0(value);
      });
  std::vector<bool> is_bounded(names.size());
  ForEachAssignment(
      "--bound", "NAME=LOWER:UPPER", bounds, [&](const std::string& name, std::string_view text) {
        const auto place = places.find(name);
        if (place == places.end()) {
          throw std::invalid_argument(fmt::format("{} has a bound, but no start", Quoted(name)));
        }
        const int k = place->second;
        if (is_bounded[k]) {
          throw std::invalid_argument(fmt::format("--bound gives {} twice", Quoted(name)));
        }
        is_bounded[k] = true;
        const auto [lower, upper] = ReadInterval(name, text);
        v1::Bounds& box = *request.mutable_bounds();
        box.mutable_lower()->Resize(request.x0_size(), -kInfinity);
        box.mutable_upper()->Resize(request.x0_size(), kInfinity);
        box.set_lower(k, lower);
        box.set_upper(k, upper);
        if (request.x0(k) < lower || request.x0(k) > upper) {
          fmt::print(
              stderr,
              "raphson: the start of {} is outside its bounds, and moves to the nearer one\n",
              Quoted(name));
        }
      });
  return names;
}

void WarnOfUnused(const v1::FormulaProblem& problem) {
  std::unordered_set<std::string_view> used;
  try {
    for (const auto* texts : {&problem.formulas(), &problem.constraints()}) {
      for (const std::string& text : *texts) {
        for (const formula::Token& token : formula::NamesIn(text, "")) used.insert(token.name);
      }
    }
  } catch (const std::invalid_argument&) {
    return;  // The server will say what is wrong.
  }
  for (const std::string& name : problem.variables()) {
    if (!used.contains(name)) {
      fmt::print(stderr, "raphson: {} has a start, but occurs in no formula\n", Quoted(name));
    }
  }
}

std::vector<std::string> FormulasIn(const std::string& argument) {
  const std::string text = TextOrFile(argument);
  return argument.starts_with('@') ? Pieces(text, "\r\n") : std::vector{text};
}

}  // namespace raphson::cli

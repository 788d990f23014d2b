#include "raphson/core/ampl/header.h"

#include <fmt/format.h>

#include <array>
#include <numeric>

#include "raphson/core/errors.h"

namespace raphson::ampl {
namespace {

using Counts = std::array<std::int64_t, 6>;

// Writers leave out the last counts of a line, which are then 0.
Counts ReadLine(Scanner& scanner, std::size_t required) {
  Counts counts{};
  for (std::size_t k = 0; k < required || (k < counts.size() && scanner.HasItem()); ++k) {
    counts[k] = scanner.Integer();
    if (counts[k] < 0) scanner.FailDamaged(fmt::format("a count is {}", counts[k]));
  }
  scanner.EndLine();
  return counts;
}

std::int64_t Sum(const Counts& counts) { return std::reduce(counts.begin(), counts.end()); }

void ReadOptions(Scanner& scanner, Header& header) {
  constexpr int kMaxOptions = 9;
  constexpr int kHasBoundTolerance = 3;
  header.options.resize(
      scanner.HasItem() ? scanner.Below(kMaxOptions + 1, "header with an option count of") : 0);
  for (int& option : header.options) option = scanner.Integer();
  if (header.options.size() > 1 && header.options[1] == kHasBoundTolerance) {
    header.bound_tolerance = scanner.Number();
  }
  while (scanner.HasItem()) scanner.Name();
  scanner.EndLine();
}

void RefuseAny(const Scanner& scanner, std::int64_t count, std::string_view what) {
  if (count > 0) scanner.FailUnsupported(fmt::format("{} {}{}", count, what, count > 1 ? "s" : ""));
}

}  // namespace

Header ReadHeader(Scanner& scanner) {
  if (scanner.AtEnd()) throw InvalidInput("the model is empty");
  const char format = scanner.Letter();
  if (format != 'g' && format != 'b') {
    scanner.FailDamaged("an .nl file begins with g for text, or b for binary");
  }
  Header header;
  ReadOptions(scanner, header);
  const auto checked = [&](std::int64_t count, std::string_view what) {
    if (static_cast<std::size_t>(count) <= scanner.remaining()) return static_cast<int>(count);
    scanner.FailCut(fmt::format("the rest has no room for {} {}", count, what));
  };

  const Counts sizes = ReadLine(scanner, 3);
  header.variables = checked(sizes[0], "variables");
  header.constraints = checked(sizes[1], "constraints");
  header.objectives = checked(sizes[2], "objectives");
  if (header.variables == 0) scanner.FailUnsupported("no variables");
  RefuseAny(scanner, sizes[5], "logical constraint");
  const Counts nonlinear = ReadLine(scanner, 2);
  RefuseAny(scanner, nonlinear[2] + nonlinear[3], "complementarity constraint");
  ReadLine(scanner, 2);  // Network constraints, which are among the others.
  ReadLine(scanner, 2);  // Nonlinear variables.
  const std::int64_t arithmetic = ReadLine(scanner, 2)[2];
  if (format == 'b' && arithmetic > 2) scanner.FailUnsupported("numbers that are not IEEE's");
  RefuseAny(scanner, Sum(ReadLine(scanner, 2)), "binary or integer variable");
  const Counts entries = ReadLine(scanner, 2);
  header.jacobian_entries = checked(entries[0], "entries of the Jacobian");
  header.gradient_entries = checked(entries[1], "entries of the gradient");
  ReadLine(scanner, 2);  // The lengths of names.
  header.defined_variables = checked(Sum(ReadLine(scanner, 5)), "defined variables");

  if (format == 'b') {
    scanner.SetEncoding(arithmetic == 2 ? Scanner::Encoding::kBigEndian
                                        : Scanner::Encoding::kLittleEndian);
  }
  return header;
}

}  // namespace raphson::ampl

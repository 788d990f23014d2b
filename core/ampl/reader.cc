#include "raphson/core/ampl/reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <string>
#include <utility>

#include "raphson/core/ampl/expressions.h"
#include "raphson/core/ampl/header.h"
#include "raphson/core/errors.h"
#include "raphson/core/resources/memory.h"
#include "raphson/core/text/names.h"

namespace raphson::ampl {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Models written for Ipopt use 1e19 and beyond for "no limit".
constexpr double kNoLimit = 1e19;

// The constraints or the objectives. Each has a segment for its nonlinear part, and may have one
// for its linear part.
struct Rows {
  Rows(std::string_view row_kind, int count, int entries, int zero)
      : kind(row_kind),
        nodes(count, zero),
        has_nonlinear(count),
        has_linear(count),
        missing_entries(entries) {}

  std::string_view kind;
  std::vector<int> nodes;
  std::vector<bool> has_nonlinear;
  std::vector<bool> has_linear;
  int missing_entries;  // Of those that the header gives the linear parts.
};

// The segments come in any order, and nothing marks the last. So a cut shows only when what was
// read is compared with the header.
class SegmentReader {
 public:
  SegmentReader(Scanner& scanner, const Header& header, const MemoryLimit& memory)
      : scanner_(scanner),
        n_(header.variables),
        m_(header.constraints),
        model_{.graph = formula::Graph(n_, 0), .x0 = std::vector<double>(n_)},
        expressions_(scanner, header, model_.graph, memory),
        constraints_("constraint", m_, header.jacobian_entries, model_.graph.Constant(0)),
        objectives_("objective", header.objectives, header.gradient_entries,
                    model_.graph.Constant(0)),
        column_sizes_(n_),
        last_parts_(n_) {}

  Model Read() && {
    while (!scanner_.AtEnd()) ReadSegment(scanner_.Letter());
    RequireWhole(constraints_);
    RequireWhole(objectives_);
    if (m_ > 0 && !Has('r')) scanner_.FailCut("it ends without the limits of the constraints");
    if (!Has('b')) scanner_.FailCut("it ends without the bounds of the variables");
    RequireDeclaredColumnSizes();
    model_.constraints = std::move(constraints_.nodes);
    model_.objectives = std::move(objectives_.nodes);
    return std::move(model_);
  }

 private:
  bool Has(char letter) const { return single_segments_.find(letter) != std::string::npos; }

  void ReadSegment(char letter) {
    switch (letter) {
      case 'C': return ReadNonlinearPart(constraints_);
      case 'O': return ReadNonlinearPart(objectives_);
      case 'J': return ReadLinearPart(constraints_);
      case 'G': return ReadLinearPart(objectives_);
      case 'V': return expressions_.ReadDefinition();
      case 'S': return SkipSuffix();
      case 'F': RefuseFunction();
      case 'L': scanner_.FailUnsupported("a logical constraint");
      default: return ReadSingleSegment(letter);
    }
  }

  // One of those that a file has only once.
  void ReadSingleSegment(char letter) {
    if (Has(letter)) scanner_.FailDamaged(fmt::format("segment {} comes twice", letter));
    single_segments_ += letter;
    switch (letter) {
      case 'r': return ReadLimits(m_, model_.limits);
      case 'b': return ReadLimits(n_, model_.bounds);
      case 'x': model_.x0 = ReadStarts(n_, "variable"); return;
      case 'd': ReadStarts(m_, "constraint"); return;  // The method estimates its own multipliers.
      case 'k':
      case 'K': return ReadColumnSizes(letter == 'k');
      default: scanner_.FailDamaged(fmt::format("no segment begins with {}", Quoted({&letter, 1})));
    }
  }

  // Reads the number of a row that does not have this part yet.
  int ReadRow(const Rows& rows, std::vector<bool>& has_part) {
    const int row = scanner_.Below(std::ssize(rows.nodes), rows.kind);
    if (has_part[row]) scanner_.FailDamaged(fmt::format("{} {} comes twice", rows.kind, row));
    has_part[row] = true;
    return row;
  }

  void Add(int& sum, int part) { sum = model_.graph.MakeUnshared(formula::Op::kAdd, sum, part); }

  void ReadNonlinearPart(Rows& rows) {
    const int row = ReadRow(rows, rows.has_nonlinear);
    if (&rows == &objectives_) {
      const int sense = scanner_.Below(2, "sense");
      if (row == 0) model_.maximize = sense == 1;
    }
    scanner_.EndLine();
    Add(rows.nodes[row], expressions_.Read());
  }

  void ReadLinearPart(Rows& rows) {
    const int row = ReadRow(rows, rows.has_linear);
    const int count = scanner_.Count();
    rows.missing_entries -= count;
    if (rows.missing_entries < 0) {
      scanner_.FailDamaged(
          fmt::format("the {}s have more entries than the header says", rows.kind));
    }
    scanner_.EndLine();
    Add(rows.nodes[row], expressions_.ReadLinear(count));
    ++linear_parts_;
    for (const int j : expressions_.last_variables()) {
      if (j >= n_ || std::exchange(last_parts_[j], linear_parts_) == linear_parts_) {
        scanner_.FailDamaged(fmt::format("variable {} is {} in the linear part of {} {}", j,
                                         j >= n_ ? "not allowed" : "twice", rows.kind, row));
      }
      if (&rows == &constraints_) ++column_sizes_[j];
    }
  }

  void ReadLimits(int count, Bounds& limits) {
    scanner_.EndLine();
    limits = {.lower = std::vector<double>(count, -kInfinity),
              .upper = std::vector<double>(count, kInfinity)};
    for (int k = 0; k < count; ++k) {
      // 0 is a range, 1 an upper limit, 2 a lower one, 3 none, and 4 an equality.
      const char kind = scanner_.Letter();
      if (kind == '5') scanner_.FailUnsupported("a complementarity constraint");
      if (kind < '0' || kind > '4') {
        scanner_.FailDamaged(fmt::format("no limit begins with {}", Quoted({&kind, 1})));
      }
      if (kind == '4') limits.lower[k] = limits.upper[k] = scanner_.Number();
      if (kind == '0' || kind == '2') {
        if (const double lower = scanner_.Number(); lower > -kNoLimit) limits.lower[k] = lower;
      }
      if (kind == '0' || kind == '1') {
        if (const double upper = scanner_.Number(); upper < kNoLimit) limits.upper[k] = upper;
      }
      scanner_.EndLine();
    }
  }

  // Those that are left out are 0.
  std::vector<double> ReadStarts(int size, std::string_view kind) {
    std::vector<double> starts(size);
    std::vector<bool> is_given(size);
    const int count = scanner_.Count();
    scanner_.EndLine();
    for (int k = 0; k < count; ++k) {
      const int index = scanner_.Below(size, kind);
      if (is_given[index]) scanner_.FailDamaged(fmt::format("{} {} has two starts", kind, index));
      is_given[index] = true;
      starts[index] = scanner_.FiniteNumber();
      scanner_.EndLine();
    }
    return starts;
  }

  // The number of entries in each column of the Jacobian but the last.
  void ReadColumnSizes(bool is_cumulative) {
    if (const int count = scanner_.Count(); count != n_ - 1) {
      scanner_.FailDamaged(fmt::format("{} columns are counted, instead of {}", count, n_ - 1));
    }
    scanner_.EndLine();
    declared_sizes_.resize(n_ - 1);
    for (std::int64_t& size : declared_sizes_) {
      size = scanner_.Integer();
      scanner_.EndLine();
    }
    if (!is_cumulative) return;
    std::adjacent_difference(declared_sizes_.begin(), declared_sizes_.end(),
                             declared_sizes_.begin());
  }

  void SkipSuffix() {
    constexpr int kIsReal = 4;
    const int kind = scanner_.Below(2L * kIsReal, "kind of suffix");
    const int count = scanner_.Count();
    if (const std::string_view name = scanner_.Name(); name == "sos" || name == "sosno") {
      scanner_.FailUnsupported("special ordered sets (SOS)");
    }
    scanner_.EndLine();
    for (int k = 0; k < count; ++k) {
      scanner_.Integer();
      kind >= kIsReal ? scanner_.Number() : scanner_.Integer();
      scanner_.EndLine();
    }
  }

  [[noreturn]] void RefuseFunction() {
    for (int k = 0; k < 3; ++k) scanner_.Integer();  // Its number, its kind and its arity.
    scanner_.FailUnsupported("the external function " + Quoted(scanner_.Name()));
  }

  void RequireWhole(const Rows& rows) const {
    const auto& has = rows.has_nonlinear;
    if (const auto missing = std::ranges::find(has, false); missing != has.end()) {
      scanner_.FailCut(fmt::format("it ends without {} {}", rows.kind, missing - has.begin()));
    }
    if (rows.missing_entries == 0) return;
    scanner_.FailCut(fmt::format("it ends without {} of the entries of the {}s",
                                 rows.missing_entries, rows.kind));
  }

  void RequireDeclaredColumnSizes() const {
    const auto [declared, found] = std::ranges::mismatch(declared_sizes_, column_sizes_);
    if (declared == declared_sizes_.end()) return;
    scanner_.FailDamaged(
        fmt::format("variable {} has been in {} constraints, but segment k says {}",
                    found - column_sizes_.begin(), *found, *declared));
  }

  Scanner& scanner_;
  int n_;
  int m_;
  Model model_;
  ExpressionReader expressions_;
  Rows constraints_;
  Rows objectives_;
  std::string single_segments_;  // Their letters.
  std::vector<std::int64_t> declared_sizes_;
  std::vector<int> column_sizes_;
  int linear_parts_ = 0;
  std::vector<int> last_parts_;  // For each variable, the last linear part that had it.
};

}  // namespace

Model ReadModel(std::string_view bytes, const MemoryLimit& memory) {
  if (bytes.size() > kMaxBytes) {
    throw TooLarge(fmt::format("the model is larger than the limit of {}", FormatBytes(kMaxBytes)));
  }
  Scanner scanner(bytes);
  const Header header = ReadHeader(scanner);
  constexpr double kBytesEach = 64;
  const double items =
      1.0 * header.variables + header.constraints + header.objectives + header.defined_variables;
  RequireMemory("the model", kBytesEach * items, memory, MemoryUse::kFormula);
  return SegmentReader(scanner, header, memory).Read();
}

}  // namespace raphson::ampl

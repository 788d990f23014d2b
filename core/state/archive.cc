#include "raphson/core/state/archive.h"

#include <fmt/format.h>

#include <algorithm>

#include "raphson/core/errors.h"

namespace raphson {
namespace {

void RequireFinite(std::string_view name, const std::vector<double>& note) {
  if (AllFinite(note)) return;
  throw InvalidInput(fmt::format("the checkpoint is damaged: its note {} is not finite", name));
}

}  // namespace

Archive Archive::Under(std::string_view prefix) const {
  Archive part = *this;
  part.prefix_ += prefix;
  return part;
}

const std::vector<double>* Archive::Find(std::string_view name,
                                         std::optional<std::size_t> length) const {
  const auto found = checkpoint_.notes.find(prefix_ + std::string(name));
  if (found == checkpoint_.notes.end()) return nullptr;
  if (length && found->second.size() != *length) {
    throw InvalidInput(fmt::format("the checkpoint is damaged: its note {} has {} values, not {}",
                                   found->first, found->second.size(), *length));
  }
  return &found->second;
}

void Archive::Write(std::string_view name, std::vector<double> values) {
  written_->notes.emplace(prefix_ + std::string(name), std::move(values));
}

void Archive::Field(std::string_view name, double& value) {
  if (!is_reading()) {
    Write(name, {value});
  } else if (const auto* note = Find(name, 1)) {
    value = note->front();
  }
}

void Archive::Field(std::string_view name, int& count) {
  constexpr double kMax = 1e9;
  double value = count;
  Field(name, value);
  count = value > 0 ? static_cast<int>(std::min(value, kMax)) : 0;
}

void Archive::Field(std::string_view name, bool& flag) {
  double value = flag ? 1 : 0;
  Field(name, value);
  flag = value != 0;
}

void Archive::Field(std::string_view name, Vector& values) {
  if (!is_reading()) {
    if (values.size() > 0 && values.allFinite()) Write(name, {values.begin(), values.end()});
  } else if (const auto* note =
                 Find(name, values.size() > 0 ? values.size() : checkpoint_.x.size())) {
    RequireFinite(name, *note);
    values = AsVector(*note);
  }
}

void Archive::Field(std::string_view name, std::vector<double>& list) {
  if (!is_reading()) {
    if (!list.empty() && AllFinite(list)) Write(name, list);
  } else if (const auto* note = Find(name, std::nullopt)) {
    RequireFinite(name, *note);
    list = *note;
  }
}

void Archive::Field(std::string_view name, std::deque<SecantPair>& pairs) {
  constexpr std::size_t kBytes = std::size_t{64} * 1024;
  const std::size_t most =
      std::max<std::size_t>(2, kBytes / (2 * sizeof(double) * checkpoint_.x.size()));
  if (is_reading()) pairs.clear();
  for (std::size_t age = 0; age < (is_reading() ? most : std::min(most, pairs.size())); ++age) {
    SecantPair read;
    SecantPair& pair = is_reading() ? read : pairs[pairs.size() - 1 - age];
    Field(fmt::format("{}.{}.step", name, age), pair.step);
    Field(fmt::format("{}.{}.change", name, age), pair.change);
    if (pair.step.size() == 0 || pair.change.size() == 0) break;
    if (is_reading()) pairs.push_front(std::move(read));
  }
}

void RequireSameValue(const Checkpoint& checkpoint, double value, double noise) {
  // Another machine may round otherwise, and near a zero that is all that there is to see.
  const double tolerance = std::max(1e-7, 100 * noise);
  const double size = std::abs(checkpoint.value) + 1e-3 * std::abs(checkpoint.start_value);
  if (std::abs(value - checkpoint.value) <= tolerance * size) return;
  throw InvalidInput(
      fmt::format("the checkpoint is for another problem: at its point the value was {}, but is {}",
                  checkpoint.value, value));
}

}  // namespace raphson

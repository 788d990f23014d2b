#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "raphson/core/checkpoint.h"
#include "raphson/core/linalg/vector.h"

namespace raphson {

// A member of a solver's state, with its name in a checkpoint.
template <typename T>
struct Note {
  std::string_view name;
  T& value;
};

template <typename T>
Note(std::string_view, T&) -> Note<T>;

// A step, and the change that it made in g or F.
struct SecantPair {
  Vector step;
  Vector change;
};

// Writes the solver's state to a checkpoint, or reads it back.
//
// Each part keeps all that it carries between iterations in one struct, and lists that struct's
// members in a function named Serialize, which serves both directions.
//
// Users store checkpoints, so a name must never take another meaning. A note that is missing leaves
// its member as a fresh start has it.
class Archive {
 public:
  static Archive Writing(Checkpoint& checkpoint) { return {checkpoint, &checkpoint}; }
  static Archive Reading(const Checkpoint& checkpoint) { return {checkpoint, nullptr}; }

  // The same archive for a part that a solve has twice. Its notes' names begin with the prefix.
  Archive Under(std::string_view prefix) const;

  bool is_reading() const { return written_ == nullptr; }

  // Whether the notes, in order, cover every member of the struct.
  template <typename State, typename... T>
  static constexpr bool kCovers = requires(T... members) { State{members...}; } &&
                                  !requires(T... members) { State{members..., {}}; };

  // A call that leaves out a member of the state does not compile. Reading throws InvalidInput for
  // a note of the wrong length, or a vector that is not finite.
  template <typename State, typename... T>
    requires kCovers<State, T...>
  void Transfer(State& /*state*/, Note<T>... notes) {
    (Field(notes.name, notes.value), ...);
  }

 private:
  Archive(const Checkpoint& checkpoint, Checkpoint* written)
      : checkpoint_(checkpoint), written_(written) {}

  void Field(std::string_view name, double& value);
  void Field(std::string_view name, int& count);
  void Field(std::string_view name, bool& flag);
  // Reading keeps the length of a vector. An empty one gets a value for each variable.
  void Field(std::string_view name, Vector& values);
  void Field(std::string_view name, std::vector<double>& list);  // Of any length.
  // Only the newest are written: as many as fit in 64 KiB, but at least two.
  void Field(std::string_view name, std::deque<SecantPair>& pairs);
  const std::vector<double>* Find(std::string_view name, std::optional<std::size_t> length) const;
  void Write(std::string_view name, std::vector<double> values);

  const Checkpoint& checkpoint_;
  Checkpoint* written_;
  std::string prefix_;
};

// Throws InvalidInput unless `value`, at the checkpoint's point, is near the one that it recorded.
// Of a problem by callbacks, nothing else tells whether it is the same.
void RequireSameValue(const Checkpoint& checkpoint, double value, double noise);

}  // namespace raphson

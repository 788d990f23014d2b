#pragma once

#include <string>
#include <string_view>

#include "raphson/core/checkpoint.h"
#include "raphson/core/linalg/vector.h"

namespace raphson {

// Carries what a part of the solver remembers into a checkpoint, or back out of one. A part lists
// its members once, in a function named Serialize, and that serves both ways.
//
// Users store checkpoints, so a name must never take another meaning. A note that is missing leaves
// its member as a fresh start has it.
class Archive {
 public:
  static Archive Writing(Checkpoint& checkpoint) { return {checkpoint, &checkpoint}; }
  static Archive Reading(const Checkpoint& checkpoint) { return {checkpoint, nullptr}; }

  bool is_reading() const { return written_ == nullptr; }

  // Reading throws InvalidInput for a note of the wrong length, or a vector that is not finite.
  void Field(std::string_view name, double& value);
  void Field(std::string_view name, int& count);
  void Field(std::string_view name, bool& flag);
  void Field(std::string_view name, Vector& values);  // Empty, or one for each variable.

 private:
  Archive(const Checkpoint& checkpoint, Checkpoint* written)
      : checkpoint_(checkpoint), written_(written) {}

  const std::vector<double>* Find(std::string_view name, std::size_t length) const;

  const Checkpoint& checkpoint_;
  Checkpoint* written_;
};

// Throws InvalidInput unless `value`, at the checkpoint's point, is near the one that it recorded.
// Of a problem by callbacks, nothing else tells whether it is the same.
void RequireSameValue(const Checkpoint& checkpoint, double value, double noise);

}  // namespace raphson

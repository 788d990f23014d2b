#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace raphson::formula {

// A hash set of ids, whose keys are stored elsewhere. By open addressing it takes a fifth of the
// memory of std::unordered_map, and one visit to memory for a key that is new.
class IdTable {
 public:
  // The id that has this digest and for which is_equal(id); or else `new_id`, which is added.
  template <typename IsEqual>
  int FindOrAdd(std::uint64_t digest, int new_id, const IsEqual& is_equal) {
    if (2 * count_ >= slots_.size()) Grow();
    const std::uint32_t hash = Mix(digest);
    Slot& slot = Probe(hash, [&](Slot other) { return other.hash == hash && is_equal(other.id); });
    if (slot.id < 0) {
      slot = {hash, new_id};
      ++count_;
    }
    return slot.id;
  }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    int id = -1;
  };

  // Two rounds of multiplying and folding, as in SplitMix64.
  static std::uint32_t Mix(std::uint64_t bits) {
    bits = (bits ^ bits >> 30U) * 0xbf58476d1ce4e5b9U;
    return static_cast<std::uint32_t>((bits ^ bits >> 27U) * 0x94d049bb133111ebU >> 32U);
  }

  // The first slot from the hash's own that matches or is empty.
  template <typename Matches>
  Slot& Probe(std::uint32_t hash, const Matches& matches) {
    for (std::size_t place = hash;; ++place) {
      Slot& slot = slots_[place & (slots_.size() - 1)];
      if (slot.id < 0 || matches(slot)) return slot;
    }
  }

  void Grow() {
    for (const Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
      if (slot.id >= 0) Probe(slot.hash, [](Slot) { return false; }) = slot;
    }
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);  // A power of two, at most half full.
  std::size_t count_ = 0;
};

}  // namespace raphson::formula

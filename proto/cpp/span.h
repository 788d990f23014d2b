#pragma once

#include <google/protobuf/repeated_field.h>

#include <cstddef>
#include <span>

namespace raphson::wire {

// A repeated field's iterators are not declared contiguous, so it does not convert by itself.
template <typename T>
std::span<const T> AsSpan(const google::protobuf::RepeatedField<T>& field) {
  return {field.data(), static_cast<std::size_t>(field.size())};
}

}  // namespace raphson::wire

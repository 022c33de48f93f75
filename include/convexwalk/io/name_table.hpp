// Names numbered in the order of their arrival, in an open-addressing hash table.
#pragma once

#include <convexwalk/core/types.hpp>
#include <convexwalk/io/encoding.hpp>

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace convexwalk::detail::io {

class NameTable {
 public:
  static constexpr Index absent = -1;

  Index size() const { return std::ssize(names_); }
  const std::string& operator[](Index i) const { return names_[i]; }

  Index find(std::string_view name) const { return slots_[slot_of(name)]; }

  /// Files mostly repeat names in order, so a good guess spares the hash.
  Index find(std::string_view name, Index guess) const {
    return guess < size() && names_[guess] == name ? guess : find(name);
  }

  /// The name's number, and whether it is new.
  std::pair<Index, bool> insert(std::string_view name) {
    std::int32_t& slot = slots_[slot_of(name)];
    if (slot != absent) return {slot, false};
    slot = static_cast<std::int32_t>(size());
    names_.emplace_back(name);
    if (2 * names_.size() > slots_.size()) grow();
    return {size() - 1, true};
  }

  /// Hands over the names, as UTF-8.
  std::vector<std::string> release() && {
    for (std::string& name : names_) {
      if (!is_utf8(name)) name = to_utf8(name);
    }
    return std::move(names_);
  }

 private:
  std::size_t slot_of(std::string_view name) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = std::hash<std::string_view>{}(name)&mask;
    while (slots_[slot] != absent && names_[slots_[slot]] != name) slot = (slot + 1) & mask;
    return slot;
  }

  void grow() {
    slots_.assign(4 * slots_.size(), absent);
    for (Index i = 0; i < size(); ++i) slots_[slot_of(names_[i])] = static_cast<std::int32_t>(i);
  }

  std::vector<std::string> names_;
  std::vector<std::int32_t> slots_ = std::vector<std::int32_t>(64, absent);
};

}  // namespace convexwalk::detail::io

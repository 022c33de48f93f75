// Processes that share one run and exchange only summaries. Every exchange goes up a binary tree and comes down again,
// so a process talks to at most three others, however many there are, and all end with the same bytes.
#pragma once

#include <convexwalk/core/errors.hpp>
#include <convexwalk/core/status.hpp>

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <exception>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

namespace convexwalk {

/// Thrown on every process at once, so that a handler may return normally without leaving another process waiting.
class CollectiveError : public Error {
 public:
  using Error::Error;
};

/// The processes of a run, for the option `processes`. `MpiProcesses` is the one for MPI; another needs only `send` and
/// `receive`. Every process makes the same calls in the same order, on one thread.
class ProcessGroup {
 public:
  /// Adds the second summary to the first.
  using Combine = std::function<void(std::string&, std::string_view)>;

  /// Throws InvalidArgument unless 0 <= rank < size.
  ProcessGroup(Index rank, Index size) : rank_(rank), size_(size) {
    detail::require(rank >= 0 && rank < size, "rank ", rank, " is not among ", size, " processes");
  }
  ProcessGroup(const ProcessGroup&) = delete;
  ProcessGroup& operator=(const ProcessGroup&) = delete;
  virtual ~ProcessGroup() = default;

  /// That of this process, from 0.
  Index rank() const { return rank_; }
  /// The number of processes.
  Index size() const { return size_; }
  /// The bytes that this process has sent and received.
  std::int64_t traffic() const { return traffic_; }

  /// Replaces each process's summary by that of all. The order of combining depends on `size` alone.
  void merge(std::string& summary, const Combine& combine) { exchange(summary, combine, false); }

  /// Runs the task, which may itself merge. If it throws on any process, all throw a CollectiveError with that rank and
  /// message. In a group of one the exception passes as it is.
  void together(const std::function<void()>& task) {
    if (size_ == 1) return task();
    std::string failure;
    try {
      task();
    } catch (const CollectiveError&) {
      throw;
    } catch (...) {
      failure = describe_exception();
    }
    // A failure joins whichever exchange the others have come to, since all have the same shape.
    exchange(failure, [](std::string&, std::string_view) {}, !failure.empty());
  }

  /// Throws CollectiveError, which names `what`, unless every process passes the same text.
  void require_same(std::string_view what, const std::string& text) {
    std::string first = rank_ == 0 ? text : "";
    merge(first, [](std::string&, std::string_view) {});
    together([&] { detail::require(first == text, "its ", what, " differ from those of rank 0"); });
  }

 protected:
  /// May wait until the other process receives.
  virtual void send(Index to, std::string_view bytes) = 0;
  /// Waits for the next message of that process.
  virtual std::string receive(Index from) = 0;

 private:
  /// Called inside a handler.
  std::string describe_exception() const {
    try {
      throw;
    } catch (const std::exception& error) {
      return detail::message("rank ", rank_, ": ", error.what());
    } catch (...) {
      return detail::message("rank ", rank_, ": an exception of unknown type");
    }
  }

  /// The last byte of a message tells whether the rest is a summary, or the text of a failure.
  void post(Index to, std::string& bytes, bool failed) {
    bytes.push_back(failed ? 1 : 0);
    traffic_ += std::ssize(bytes);
    send(to, bytes);
    bytes.pop_back();
  }

  bool take(Index from, std::string& bytes) {
    bytes = receive(from);
    traffic_ += std::ssize(bytes);
    if (bytes.empty()) throw Error(detail::message("rank ", from, " sent an empty message"));
    const bool failed = bytes.back() != 0;
    bytes.pop_back();
    return failed;
  }

  void exchange(std::string& bytes, const Combine& combine, bool failed) {
    const Index end = std::min(size_, 2 * rank_ + 3);
    std::string other;
    for (Index child = 2 * rank_ + 1; child < end; ++child) {
      const bool child_failed = take(child, other);
      if (failed) continue;
      failed = child_failed;
      try {
        failed ? bytes.swap(other) : combine(bytes, other);
      } catch (...) {
        bytes = describe_exception();
        failed = true;
      }
    }
    if (rank_ > 0) {
      post((rank_ - 1) / 2, bytes, failed);
      failed = take((rank_ - 1) / 2, bytes);
    }
    for (Index child = 2 * rank_ + 1; child < end; ++child) post(child, bytes, failed);
    if (failed) throw CollectiveError(bytes);
  }

  Index rank_;
  Index size_;
  std::int64_t traffic_ = 0;
};

namespace detail {

template <class Value>
void append_bytes(std::string& bytes, const Value* values, Index count) {
  if (count > 0) bytes.append(reinterpret_cast<const char*>(values), count * sizeof(Value));
}

/// Reads values from the front of `bytes`, and drops them from it.
template <class Value>
void take_bytes(std::string_view& bytes, Value* values, Index count) {
  const std::size_t size = count * sizeof(Value);
  if (size > bytes.size()) throw Error(message("a message has ", bytes.size(), " bytes left, expected ", size));
  if (size > 0) std::memcpy(values, bytes.data(), size);
  bytes.remove_prefix(size);
}

/// Merges entry by entry, with add(Value& own, const Value& other). Here and below, null is a process by itself.
template <class Value, std::invocable<Value&, const Value&> Add>
  requires std::is_trivially_copyable_v<Value>
void merge_each(ProcessGroup* group, std::span<Value> values, const Add& add) {
  if (group == nullptr) return;
  std::string bytes;
  append_bytes(bytes, values.data(), std::ssize(values));
  group->merge(bytes, [&](std::string& own, std::string_view other) {
    for (Value& value : values) {
      Value next{};
      take_bytes(other, &next, 1);
      add(value, next);
    }
    own.clear();
    append_bytes(own, values.data(), std::ssize(values));
  });
  std::string_view merged = bytes;
  take_bytes(merged, values.data(), std::ssize(values));
}

template <class Value>
void sum_each(ProcessGroup* group, std::span<Value> values) {
  merge_each(group, values, [](Value& own, const Value& other) { own += other; });
}

/// Any process may stop a run, and its reason then holds for all.
inline std::optional<Status> common_stop(ProcessGroup* group, std::optional<Status> stop) {
  merge_each(group, std::span(&stop, 1), [](auto& own, const auto& other) { own = own ? own : other; });
  return stop;
}

inline void together(ProcessGroup* group, const std::function<void()>& task) {
  group != nullptr ? group->together(task) : task();
}

}  // namespace detail
}  // namespace convexwalk

// How agents reach each other. Each process hosts a run of consecutive agents.
#pragma once

#include <convexwalk/core/process_group.hpp>

#include <concepts>
#include <exception>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace convexwalk {

/// In a round each hosted agent sends once, and then each receives from all who sent to it.
///
///   agents()                     how many there are on all the processes
///   first_hosted(), hosted()     which of them are on this one
///   send(from, to, bytes)        posts one message to a list of agents, without waiting for them
///   receive(from, to)            waits for a message; its bytes last until the next call
///   relay(bytes, step)           every process calls it. In the order of their agents, each calls step() on the bytes
///                                as the one before left them, and in the end all hold those of the last.
template <class T>
concept Transport = requires(T& transport, Index agent, std::span<const Index> agents, std::string& bytes,
                             const std::function<void()>& step) {
  { transport.agents() } -> std::convertible_to<Index>;
  { transport.first_hosted() } -> std::convertible_to<Index>;
  { transport.hosted() } -> std::convertible_to<Index>;
  transport.send(agent, agents, std::string_view(bytes));
  { transport.receive(agent, agent) } -> std::convertible_to<std::string_view>;
  transport.relay(bytes, step);
};

/// Every agent in this process.
class LocalTransport {
 public:
  /// Throws InvalidArgument unless there is at least one agent.
  explicit LocalTransport(Index agents) {
    detail::require(agents >= 1, "a transport needs at least one agent, got ", agents);
    outboxes_.resize(agents);
  }

  /// How many there are.
  Index agents() const { return std::ssize(outboxes_); }
  /// The first agent of this process.
  Index first_hosted() const { return 0; }
  /// How many are in this process: all.
  Index hosted() const { return agents(); }

  /// Keeps the bytes for any agent to receive, until `from` sends again.
  void send(Index from, std::span<const Index> /*to*/, std::string_view bytes) { outboxes_[from] = bytes; }
  /// The last bytes that `from` sent.
  std::string_view receive(Index from, Index /*to*/) const { return outboxes_[from]; }
  /// Calls `step` once, as there is one process.
  void relay(std::string& /*bytes*/, const std::function<void()>& step) const { step(); }

 private:
  std::vector<std::string> outboxes_;
};

namespace detail {

/// Lets the processes of a transport fail together. One that meets an error keeps up its side of the exchanges until
/// the next agreement, where all throw. With a single process the error is thrown at once, as it is.
template <Transport T>
class Collective {
 public:
  explicit Collective(T& transport) : transport_(transport) {}

  bool failed() const { return !failure_.empty(); }

  /// Runs local work, unless earlier work has failed.
  template <std::invocable Task>
  void attempt(const Task& task) {
    if (failed()) return;
    try {
      task();
    } catch (const std::exception& error) {
      fail(error.what());
    } catch (...) {
      fail("an exception of unknown type");
    }
  }

  /// A relay in which the first failure travels in place of the bytes.
  template <std::invocable<std::string&> Step>
  std::string relay(const Step& step) {
    std::string bytes(1, sound);
    transport_.relay(bytes, [&] {
      if (bytes.back() != sound) return;
      bytes.pop_back();
      attempt([&] { step(bytes); });
      if (failed()) bytes = failure_;
      bytes.push_back(failed() ? broken : sound);
    });
    const bool is_sound = bytes.back() == sound;
    bytes.pop_back();
    if (!is_sound) throw CollectiveError(bytes);
    return bytes;
  }

  void agree() {
    relay([](std::string&) {});
  }

  /// Any process may stop a run, and the reason of the first holds for all.
  std::optional<Status> first_stop(std::optional<Status> own) {
    const std::string verdict = relay([&](std::string& bytes) {
      if (bytes.empty() && own) bytes.push_back(static_cast<char>(*own));
    });
    return verdict.empty() ? std::nullopt : std::optional(static_cast<Status>(verdict[0]));
  }

  /// Throws unless every process passes the same text.
  void require_same(std::string_view what, const std::string& text) {
    relay([&](std::string& bytes) {
      if (transport_.first_hosted() == 0) bytes = text;
      require(bytes == text, "its ", what, " differ from those of rank 0");
    });
  }

  /// A sum taken in the order of the agents, so that it does not depend on how they are spread. add(total) adds this
  /// process's terms.
  template <Real Scalar, std::invocable<Vector<Scalar>&> Add>
  Vector<Scalar> sum(Index size, const Add& add) {
    Vector<Scalar> total = Vector<Scalar>::Zero(size);
    const auto read = [&](std::string_view bytes) { take_bytes(bytes, total.data(), size); };
    read(relay([&](std::string& bytes) {
      if (transport_.first_hosted() > 0) read(bytes);
      add(total);
      bytes.clear();
      append_bytes(bytes, total.data(), size);
    }));
    return total;
  }

 private:
  static constexpr char sound = '+';
  static constexpr char broken = '!';

  /// Called inside a handler.
  void fail(std::string_view cause) {
    if (transport_.hosted() == transport_.agents()) throw;
    failure_ = message("rank ", transport_.first_hosted(), ": ", cause);
  }

  T& transport_;
  std::string failure_;
};

}  // namespace detail
}  // namespace convexwalk

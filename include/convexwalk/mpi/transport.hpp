// MPI as a transport, with one agent a rank. Needs the component convexwalk::mpi; no other header includes this one.
#pragma once

#include <convexwalk/submodular/micky/transport.hpp>

#include <mpi.h>

#include <exception>
#include <functional>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace convexwalk {
namespace detail {

inline void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::string text(MPI_MAX_ERROR_STRING, '\0');
  int length = 0;
  MPI_Error_string(code, text.data(), &length);
  throw Error("MPI: " + text.substr(0, length));
}

inline int mpi_count(std::size_t bytes) {
  if (bytes > std::numeric_limits<int>::max()) throw Error(message("MPI cannot send ", bytes, " bytes at once"));
  return static_cast<int>(bytes);
}

inline bool mpi_is_running() {
  int started = 0, ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
}

}  // namespace detail

/// Starts MPI, unless the program has, and ends it. If an exception passes, MPI is left unfinished: ending it would
/// wait for ranks that may be waiting for this one, whereas a rank that exits without it makes mpirun end the job.
class MpiSession {
 public:
  /// Throws InvalidArgument if MPI has been ended in this process.
  MpiSession() : owns_(!detail::mpi_is_running()) {
    int ended = 0, provided = 0;
    MPI_Finalized(&ended);
    detail::require(ended == 0, "MPI has been finalized, and cannot start twice in one process");
    if (owns_) detail::check_mpi(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided));
  }
  MpiSession(const MpiSession&) = delete;
  MpiSession& operator=(const MpiSession&) = delete;
  ~MpiSession() {
    if (owns_ && std::uncaught_exceptions() == exceptions_ && detail::mpi_is_running()) MPI_Finalize();
  }

 private:
  bool owns_;
  int exceptions_ = std::uncaught_exceptions();
};

/// The ranks of a communicator. It works on a duplicate, so its messages never meet the program's own. Every rank
/// must construct it, on the thread that started MPI.
class MpiTransport {
 public:
  /// Throws InvalidArgument unless MPI is running.
  explicit MpiTransport(MPI_Comm communicator = MPI_COMM_WORLD) {
    detail::require(detail::mpi_is_running(), "MPI is not running: construct an MpiSession first");
    detail::check_mpi(MPI_Comm_dup(communicator, &communicator_));
    detail::check_mpi(MPI_Comm_rank(communicator_, &rank_));
    detail::check_mpi(MPI_Comm_size(communicator_, &ranks_));
  }
  MpiTransport(const MpiTransport&) = delete;
  MpiTransport& operator=(const MpiTransport&) = delete;
  ~MpiTransport() {
    // Freeing may wait for the other ranks, as ending MPI does.
    if (std::uncaught_exceptions() == exceptions_ && detail::mpi_is_running()) MPI_Comm_free(&communicator_);
  }

  /// That of this process, from 0.
  Index rank() const { return rank_; }
  /// The number of ranks.
  Index agents() const { return ranks_; }
  /// The agent of this process, which is its rank.
  Index first_hosted() const { return rank_; }
  /// One agent a process.
  Index hosted() const { return 1; }

  /// Every rank runs its task. If any throws, all throw a CollectiveError with the message of the first.
  void together(const std::function<void()>& task) {
    detail::Collective collective(*this);
    collective.attempt(task);
    collective.agree();
  }

  /// Posts the bytes to each rank of `to`, without waiting for them; see `Transport`.
  void send(Index /*from*/, std::span<const Index> to, std::string_view bytes) {
    finish_sends();
    outbox_ = bytes;
    for (const Index rank : to) {
      detail::check_mpi(MPI_Isend(outbox_.data(), detail::mpi_count(outbox_.size()), MPI_BYTE, static_cast<int>(rank),
                                  block_tag, communicator_, &sends_.emplace_back()));
    }
  }

  /// Sends to one rank, which takes the bytes with `receive`, and may wait until it does.
  void deliver(Index to, std::string_view bytes) {
    detail::check_mpi(MPI_Send(bytes.data(), detail::mpi_count(bytes.size()), MPI_BYTE, static_cast<int>(to), block_tag,
                               communicator_));
  }

  /// Waits for the message of a rank. Its bytes last until the next call.
  std::string_view receive(Index from, Index /*to*/) {
    receive_into(inbox_, static_cast<int>(from), block_tag);
    return inbox_;
  }

  /// Passes the bytes through `step` on every rank in turn; see `Transport`.
  void relay(std::string& bytes, const std::function<void()>& step) {
    finish_sends();
    if (rank_ > 0) receive_into(bytes, rank_ - 1, relay_tag);
    step();
    int count = detail::mpi_count(bytes.size());
    const int last = ranks_ - 1;
    if (rank_ < last) detail::check_mpi(MPI_Send(bytes.data(), count, MPI_BYTE, rank_ + 1, relay_tag, communicator_));
    detail::check_mpi(MPI_Bcast(&count, 1, MPI_INT, last, communicator_));
    bytes.resize(count);
    detail::check_mpi(MPI_Bcast(bytes.data(), count, MPI_BYTE, last, communicator_));
  }

  /// The bytes of all ranks, joined in their order.
  std::string all_gather(std::string_view bytes) {
    const int count = detail::mpi_count(bytes.size());
    std::vector<int> counts(ranks_), offsets(ranks_);
    detail::check_mpi(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, communicator_));
    std::size_t total = 0;
    for (int rank = 0; rank < ranks_; ++rank) {
      offsets[rank] = detail::mpi_count(total);
      total += counts[rank];
    }
    std::string all(detail::mpi_count(total), '\0');
    detail::check_mpi(MPI_Allgatherv(bytes.data(), count, MPI_BYTE, all.data(), counts.data(), offsets.data(), MPI_BYTE,
                                     communicator_));
    return all;
  }

 private:
  static constexpr int block_tag = 1;
  static constexpr int relay_tag = 2;

  void finish_sends() {
    detail::check_mpi(MPI_Waitall(static_cast<int>(sends_.size()), sends_.data(), MPI_STATUSES_IGNORE));
    sends_.clear();
  }

  void receive_into(std::string& bytes, int from, int tag) {
    MPI_Status status;
    int count = 0;
    detail::check_mpi(MPI_Probe(from, tag, communicator_, &status));
    detail::check_mpi(MPI_Get_count(&status, MPI_BYTE, &count));
    bytes.resize(count);
    detail::check_mpi(MPI_Recv(bytes.data(), count, MPI_BYTE, from, tag, communicator_, MPI_STATUS_IGNORE));
  }

  MPI_Comm communicator_ = MPI_COMM_NULL;
  int rank_ = 0;
  int ranks_ = 1;
  int exceptions_ = std::uncaught_exceptions();
  std::string outbox_, inbox_;
  std::vector<MPI_Request> sends_;
};

}  // namespace convexwalk

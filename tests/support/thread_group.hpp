// The processes of a run played by threads, so that many can be tested without MPI.
#pragma once

#include <convexwalk/core/process_group.hpp>

#include <condition_variable>
#include <deque>
#include <future>
#include <map>
#include <mutex>
#include <utility>
#include <vector>

namespace thread_group {

using convexwalk::Index;

struct Post {
  std::mutex mutex;
  std::condition_variable arrived;
  std::map<std::pair<Index, Index>, std::deque<std::string>> boxes;
};

class Member final : public convexwalk::ProcessGroup {
 public:
  Member(Index own, Index all, Post& post) : ProcessGroup(own, all), post_(&post) {}

 private:
  void send(Index to, std::string_view bytes) override {
    const std::lock_guard lock(post_->mutex);
    post_->boxes[{rank(), to}].emplace_back(bytes);
    post_->arrived.notify_all();
  }

  std::string receive(Index from) override {
    std::unique_lock lock(post_->mutex);
    std::deque<std::string>& box = post_->boxes[{from, rank()}];
    post_->arrived.wait(lock, [&] { return !box.empty(); });
    std::string bytes = std::move(box.front());
    box.pop_front();
    return bytes;
  }

  Post* post_;
};

/// What the task returns on each of `size` processes.
template <class Result>
std::vector<Result> on_each(Index size, const std::function<Result(convexwalk::ProcessGroup&)>& task) {
  Post post;
  std::vector<std::future<Result>> running(size);
  for (Index rank = 0; rank < size; ++rank) {
    running[rank] = std::async(std::launch::async, [&, rank] {
      Member member(rank, size, post);
      return task(member);
    });
  }
  std::vector<Result> results(size);
  for (Index rank = 0; rank < size; ++rank) results[rank] = running[rank].get();
  return results;
}

}  // namespace thread_group

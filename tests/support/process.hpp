// Runs one of the project's programs as a user would, with its output caught or made to fail.
#pragma once

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <poll.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <string>
#include <vector>

#include "support/scratch.hpp"

namespace process {

enum class Output : std::uint8_t { caught, full_disk, closed_pipe };

struct Conditions {
  std::string input = "/dev/null";
  Output output = Output::caught;
  rlim_t memory_limit = RLIM_INFINITY;     ///< bytes of address space
  rlim_t file_size_limit = RLIM_INFINITY;  ///< a write past it fails as on a full disk

  /// If not 0, standard error is a terminal, and this signal is sent when the progress line first shows.
  int signal_on_progress = 0;
};

struct Result {
  int code = -1;  ///< 128 + n if signal n ended the program
  std::string out;
  std::string err;

  nlohmann::json json() const { return nlohmann::json::parse(out); }
};

/// The ends to read and to write.
inline std::array<int, 2> open_channel(bool terminal) {
  std::array<int, 2> ends{-1, -1};
  if (terminal) {
    ends[0] = posix_openpt(O_RDWR | O_NOCTTY);
    if (grantpt(ends[0]) == 0 && unlockpt(ends[0]) == 0) ends[1] = open(ptsname(ends[0]), O_WRONLY | O_NOCTTY);
  }
  if (terminal ? ends[1] < 0 : pipe(ends.data()) != 0) throw std::runtime_error("cannot open a channel");
  return ends;
}

[[noreturn]] inline void become(char* const* words, const Conditions& conditions, int out, int err) {
  dup2(open(conditions.input.c_str(), O_RDONLY), STDIN_FILENO);
  dup2(conditions.output == Output::full_disk ? open("/dev/full", O_WRONLY) : out, STDOUT_FILENO);
  dup2(err, STDERR_FILENO);
  const auto limit = [](auto resource, rlim_t most) {
    const rlimit both{most, most};
    if (most != RLIM_INFINITY) setrlimit(resource, &both);
  };
  limit(RLIMIT_AS, conditions.memory_limit);
  limit(RLIMIT_FSIZE, conditions.file_size_limit);
  alarm(300);  // a hang ends as a failed check
  execv(words[0], words);
  _exit(127);
}

/// Appends what a watched channel has, and closes it at its end.
inline void take(pollfd& channel, std::string& text) {
  if (channel.fd < 0 || channel.revents == 0) return;
  std::array<char, 4096> bytes;
  const ssize_t count = read(channel.fd, bytes.data(), bytes.size());
  if (count > 0) text.append(bytes.data(), count);
  if (count <= 0) close(std::exchange(channel.fd, -1));
}

/// The first word names a program of the build, such as "convexwalk".
inline Result run(std::vector<std::string> command, Conditions conditions = {}) {
  command.front().insert(0, CONVEXWALK_PROGRAM_DIR "/");
  std::vector<char*> words(command.size() + 1);
  for (std::size_t k = 0; k < command.size(); ++k) words[k] = command[k].data();
  std::array<int, 2> out = open_channel(false);
  const std::array<int, 2> err = open_channel(conditions.signal_on_progress != 0);
  if (conditions.output == Output::closed_pipe) close(std::exchange(out[0], -1));
  const pid_t child = fork();
  if (child < 0) throw std::runtime_error("cannot start " + command.front());
  if (child == 0) become(words.data(), conditions, out[1], err[1]);
  close(out[1]);
  close(err[1]);

  Result result;
  std::array<pollfd, 2> channels{{{out[0], POLLIN, 0}, {err[0], POLLIN, 0}}};
  while ((channels[0].fd >= 0 || channels[1].fd >= 0) && poll(channels.data(), channels.size(), -1) > 0) {
    take(channels[0], result.out);
    take(channels[1], result.err);
    if (conditions.signal_on_progress != 0 && scratch::has(result.err, "\x1B[K")) {
      kill(child, std::exchange(conditions.signal_on_progress, 0));
    }
  }
  int status = 0;
  waitpid(child, &status, 0);
  result.code = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  return result;
}

}  // namespace process

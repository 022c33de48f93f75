// What the benchmarks share: processor time and memory of a call or of a peer's process, and a table to print.
#pragma once

#include <convexwalk/core/errors.hpp>

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstdlib>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

namespace bench {

/// The `convexwalk` command of this build.
inline constexpr const char* command = CONVEXWALK_PROGRAM_DIR "/convexwalk";

/// Processor seconds of one call, over all threads.
template <std::invocable Call>
double cpu_seconds(Call&& call) {
  const std::clock_t start = std::clock();
  call();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

/// The most memory that this process has held so far.
inline double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

inline double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values.at(values.size() / 2);
}

/// The shift keeps the quickest cases from deciding the mean.
inline double shifted_geometric_mean(const std::vector<double>& values, double shift) {
  double sum = 0;
  for (const double value : values) sum += std::log(value + shift);
  return std::exp(sum / static_cast<double>(values.size())) - shift;
}

/// A temporary folder that is removed with its contents.
class Scratch {
 public:
  Scratch() {
    std::string pattern = std::filesystem::temp_directory_path() / "convexwalk-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr) throw convexwalk::FileError(pattern + ": cannot make the folder");
    path_ = pattern;
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string file(const std::string& name) const { return path_ / name; }

 private:
  std::filesystem::path path_;
};

struct Process {
  int exit_code = -1;
  double seconds = 0;  ///< processor time of the whole process
  double megabytes = 0;
  std::string output;  ///< standard output and standard error
};

/// Runs a program to its end, without a shell. Throws if it cannot be started.
inline Process run(std::vector<std::string> line) {
  const Scratch scratch;
  const std::string log = scratch.file("output");
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  std::vector<char*> words(line.size() + 1, nullptr);
  std::ranges::transform(line, words.begin(), [](std::string& word) { return word.data(); });
  pid_t child = 0;
  const int error = posix_spawnp(&child, words[0], &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw convexwalk::Error("cannot start " + line[0]);

  int status = 0;
  rusage usage{};
  wait4(child, &status, 0, &usage);
  const auto seconds = [](timeval time) { return static_cast<double>(time.tv_sec * 1'000'000 + time.tv_usec) / 1e6; };
  std::ostringstream output;
  output << std::ifstream(log).rdbuf();
  return {.exit_code = WIFEXITED(status) ? WEXITSTATUS(status) : -1,
          .seconds = seconds(usage.ru_utime) + seconds(usage.ru_stime),
          .megabytes = static_cast<double>(usage.ru_maxrss) / 1024,
          .output = output.str()};
}

/// The interpreter for the peers that are Python packages.
inline std::string python() {
  const char* const named = std::getenv("PYTHON");
  return named != nullptr ? named : "python3";
}

/// Prints a Markdown table, a row as soon as it is measured.
class Table {
 public:
  Table(const std::string& title, const std::vector<std::string>& columns) {
    std::cout << "\n" << title << "\n\n|";
    for (const std::string& column : columns) std::cout << ' ' << column << " |";
    std::cout << "\n|";
    for (std::size_t i = 0; i < columns.size(); ++i) std::cout << "---|";
    std::cout << std::endl;
  }

  template <class... Cells>
  void row(const Cells&... cells) const {
    std::cout << '|';
    ((std::cout << ' ' << text(cells) << " |"), ...);
    std::cout << std::endl;
  }

 private:
  /// Three digits: timings do not repeat to more.
  template <class Cell>
  static std::string text(const Cell& cell) {
    if constexpr (std::floating_point<Cell>) {
      if (std::abs(cell) >= 1000 && std::abs(cell) < 1e9) return std::to_string(std::llround(cell));
    }
    return convexwalk::detail::message(std::setprecision(3), cell);
  }
};

}  // namespace bench

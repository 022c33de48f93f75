#include <doctest/doctest.h>

#ifdef CONVEXWALK_HAS_ZLIB
#include <zlib.h>
#endif

#include <random>

#include "cli/history.hpp"
#include "support/process.hpp"

namespace faults_test {

using scratch::has;
using Words = std::vector<std::string>;

process::Result solve(const std::string& file, Words more, const process::Conditions& conditions = {}) {
  more.insert(more.begin(), {"convexwalk", "solve", file, "--method", "simplex"});
  return process::run(more, conditions);
}

const std::string diet = scratch::example("diet.mps");

TEST_CASE("standard output that cannot be written is an error, and --output is written all the same") {
  for (const process::Output output : {process::Output::full_disk, process::Output::closed_pipe}) {
    const scratch::Folder folder;
    const process::Result result = solve(diet, {"-o", folder / "x.csv"}, {.output = output});
    CHECK(result.code == 2);
    CHECK(has(result.err, output == process::Output::full_disk ? "standard output: No space" : "output: Broken pipe"));
    CHECK(has(folder.read("x.csv"), "oats,3\n"));
  }
}

TEST_CASE("a full disk loses neither the answer nor the old file") {
  const scratch::Folder folder;
  for (const char* option : {"--output", "--plot"}) {
    const process::Result result = solve(diet, {option, folder.write("f", "old")}, {.file_size_limit = 20});
    CHECK((result.code == 2 && has(result.err, "f: cannot write") && has(result.out, "optimal")));
    CHECK(folder.read("f") == "old");
    CHECK(folder.names() == Words{"f"});
  }
}

TEST_CASE("a path that cannot be written, or that is in use, is refused before the run") {
  const scratch::Folder folder;
  const std::string text = scratch::contents(diet);
  const std::string file = folder.write("p.mps", text);
  for (const Words& words : {Words{"-o", folder / "none/x.csv"}, Words{"--plot", folder / ""},
                             Words{"-o", folder / "./p.mps"}, Words{"-o", folder / "x", "--plot", folder / "x"}}) {
    const process::Result result = solve(file, words);
    CHECK((result.code == 2 && result.out.empty() && !result.err.empty()));
  }
  CHECK(folder.read("p.mps") == text);
  CHECK(folder.names() == Words{"p.mps"});
}

/// A packing problem whose factors fill in, so that the simplex method needs minutes.
std::string long_run() {
  constexpr int rows = 20'000;
  std::minstd_rand random;
  std::string text = "OBJSENSE MAX\nROWS\n N c\n";
  std::string limits = "RHS\n";
  for (int i = 0; i < rows; ++i) {
    text += " L " + std::to_string(i) + '\n';
    limits += " b " + std::to_string(i) + " 100\n";
  }
  text += "COLUMNS\n";
  for (int j = 0; j < 2 * rows; ++j) {
    const std::string column = " x" + std::to_string(j) + ' ';
    text += column + "c 1\n";
    for (int part = 0; part < 5; ++part) {
      text += column + std::to_string(part + random() % (rows / 5) * 5) + ' ';
      text += std::to_string(1 + random() % 9) + '\n';
    }
  }
  return text + limits + "ENDATA\n";
}

TEST_CASE("a terminal shows progress, and Ctrl-C reports and saves the best point so far") {
  const scratch::Folder folder;
  const std::string file = folder.write("p.mps", long_run());
  for (const int signal : {SIGINT, SIGTERM}) {
    const process::Result result = solve(file, {"--json", "-o", folder / "x.csv"}, {.signal_on_progress = signal});
    CHECK(result.code == 1);
    CHECK(result.err.starts_with("\rsimplex"));
    CHECK(result.err.ends_with("\r\x1B[K"));
    const nlohmann::json answer = result.json();
    CHECK(answer["status"] == "interrupted");
    CHECK(answer["x"].size() == 40'000);
    CHECK(std::ranges::count(folder.read("x.csv"), '\n') == 40'001);
  }
}

void check_refused_within_a_gigabyte(const std::string& file, const std::string& cause = "limit") {
  const process::Result result = process::run({"convexwalk", "info", file}, {.memory_limit = 1U << 30});
  INFO(file, " gives: ", result.err);
  CHECK((result.code == 2 && has(result.err, cause)));
}

TEST_CASE("what is past a limit is refused under a memory cap of 1 GB") {
  const scratch::Folder folder;
  check_refused_within_a_gigabyte(folder.write("a.dat-s", "2000000000\n1\n2\n"));
  check_refused_within_a_gigabyte(folder.write("b.dat-s", "1\n2\n10000 10000\n1\n"));
  check_refused_within_a_gigabyte(folder.write("c.dat-s", "1000000\n1000000\n"));
  check_refused_within_a_gigabyte(folder.write("d.dat-s", "50000000\n1\n10000\n1 2 3\n"), "a cost is missing");
  check_refused_within_a_gigabyte(folder.write("a.ine", "begin\n3 2000000000 real\n"));
  check_refused_within_a_gigabyte(folder.write("b.ine", "begin\n50000000 1000000 real\n1 2\nend\n"), "'end'");
  check_refused_within_a_gigabyte(folder.write("a.json", "{\"a\":" + std::string(1'000'000, '[')));
  check_refused_within_a_gigabyte(folder.write("a.mps", std::string(65 << 20, 'x')));
  std::filesystem::resize_file(folder / "a.mps", std::uintmax_t{1} << 35);
  check_refused_within_a_gigabyte(folder / "a.mps");
}

#ifdef CONVEXWALK_HAS_ZLIB
TEST_CASE("a small gzip file that expands to gigabytes is refused under that cap") {
  const scratch::Folder folder;
  const std::string comments = scratch::replaced(std::string(64, '.'), ".", std::string(1 << 14, '*') + '\n');
  gzFile member = gzopen((folder / "member").c_str(), "wb");
  gzwrite(member, comments.data(), static_cast<unsigned>(comments.size()));
  gzclose(member);
  const std::string bomb = scratch::replaced(std::string(2048, '.'), ".", folder.read("member"));
  for (const char* name : {"f.mps.gz", "f.xml.gz"}) check_refused_within_a_gigabyte(folder.write(name, bomb));
}
#endif

TEST_CASE("the history of a long run is an even selection that ends with the last figures") {
  cli::History history;
  for (int k = 0; k <= 100'001; ++k) history.record({.iteration = k, .objective = 1.0 + k, .bound = 0});
  history.record({.iteration = 100'001, .objective = -5});
  const auto drawn = history.charts("", "").front().series.front();
  REQUIRE((drawn.x.size() > 500 && drawn.x.size() <= 1024));
  for (std::size_t k = 0; k + 1 < drawn.x.size(); ++k) CHECK(drawn.x[k] == static_cast<double>(k) * drawn.x[1]);
  CHECK((drawn.x.back() == 100'001 && drawn.y.back() == -5));
}

}  // namespace faults_test

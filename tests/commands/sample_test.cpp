#include <doctest/doctest.h>

#include <cmath>
#include <cstring>

#include "support/process.hpp"

namespace sample_test {

using nlohmann::json;
using scratch::example;
using scratch::has;
using Words = std::vector<std::string>;

process::Result sample(const std::string& file, Words more = {}, const process::Conditions& conditions = {}) {
  more.insert(more.begin(), {"convexwalk", "sample", file});
  return process::run(more, conditions);
}

/// Maximize x + y + 9 over x + y <= 1 and x, y >= 0, with z held at 3.
const std::string triangle =
    "OBJSENSE MAX\nROWS\n N gain\n L sum\nCOLUMNS\n x gain 1 sum 1\n y gain 1 sum 1\n z gain 0\n"
    "RHS\n sum 1 gain -9\nBOUNDS\n FX b z 3\nENDATA\n";

/// Within five standard errors.
bool has_mean(const json& report, int variable, double exact) {
  const json& found = report.at("variables").at(variable);
  const double error = found.at("standard_deviation").get<double>() / std::sqrt(found.at("bulk_size").get<double>());
  return std::abs(found.at("mean").get<double>() - exact) < 5 * error;
}

/// The numbers of a .npy file, whose header must have this shape.
std::vector<double> npy_values(const std::string& bytes, const json& report, int variables) {
  const int chains = report.at("chains");
  const int draws = report.at("draws");
  CHECK(has(bytes.substr(0, 128), "(" + std::to_string(chains) + ", " + std::to_string(draws / chains) + ", " +
                                      std::to_string(variables) + ")"));
  std::vector<double> values(static_cast<std::size_t>(draws) * variables);
  REQUIRE(bytes.size() == 128 + sizeof(double) * values.size());
  std::memcpy(values.data(), bytes.data() + 128, sizeof(double) * values.size());
  return values;
}

TEST_CASE("sample: every walk gives the mean of its law, in a polytope and in a spectrahedron") {
  const scratch::Folder folder;
  const std::string file = folder.write("triangle.mps", triangle);
  // The same triangle, as [x, 0; 0, 1 - x - y] >= 0 and y >= 0, with the cost -x - y.
  const std::string matrices =
      folder.write("triangle.dat-s", "2\n2\n2 -1\n-1 -1\n0 1 2 2 -1\n1 1 1 1 1\n1 1 2 2 -1\n2 1 2 2 -1\n2 2 1 1 1\n");
  // s = x + y has the density s exp(4 s).
  const double tilted = (10 * std::exp(4) - 2) / (12 * std::exp(4) + 4) / 2;
  for (const std::string& path : {file, matrices}) {
    for (const std::string walk : {"cdhr", "rdhr", "billiard", "boltzmann", "reflective-hmc", "dikin", "ball"}) {
      CAPTURE(path);
      CAPTURE(walk);
      const json uniform = sample(path, {"--walk", walk, "--json"}).json();
      CHECK(uniform.at("walk") == walk);
      CHECK(uniform.at("dimension") == 2);
      CHECK(uniform.at("bulk_size") >= 1000);
      CHECK(has_mean(uniform, 0, 1.0 / 3));
      if (walk != "billiard")
        CHECK(has_mean(sample(path, {"--walk", walk, "--temperature", "0.25", "--json"}).json(), 0, tilted));
    }
    const double long_side = std::sqrt(2);
    CHECK(has_mean(sample(path, {"--boundary", "--json"}).json(), 0, (1 + long_side) / 2 / (2 + long_side)));
  }
  CHECK(has_mean(sample(matrices, {"--near-optimal", "0.5", "--json"}).json(), 0, 7.0 / 18));
}

TEST_CASE("sample: a large sparse set goes to the billiard, and under a slope to CRHMC") {
  std::string columns;
  std::string bounds;
  for (int j = 0; j < 1600; ++j) {
    columns += " x" + std::to_string(j) + " cost 1 sum 1\n";
    bounds += " UP b x" + std::to_string(j) + " 1\n";
  }
  const scratch::Folder folder;
  const std::string file = folder.write(
      "slice.mps", "ROWS\n N cost\n E sum\nCOLUMNS\n" + columns + "RHS\n sum 800\nBOUNDS\n" + bounds + "ENDATA\n");
  const json report = sample(file, {"--draws", "8", "--thinning", "1", "--json"}).json();
  CHECK(report.at("walk") == "billiard");
  CHECK(report.at("dimension") == 1599);
  CHECK(sample(file, {"--draws", "8", "--thinning", "1", "--temperature", "1", "--json"}).json().at("walk") == "crhmc");
}

TEST_CASE("sample: --near-optimal and --bound change the set") {
  const scratch::Folder folder;
  const std::string file = folder.write("triangle.mps", triangle);
  // Within 5% of 10 is x + y >= 1/2.
  CHECK(has_mean(sample(file, {"--near-optimal", "0.05", "--json"}).json(), 0, 7.0 / 18));
  const json face = sample(file, {"--near-optimal", "0", "--json"}).json();
  CHECK(face.at("dimension") == 1);
  CHECK(has_mean(face, 0, 0.5));
  CHECK(has_mean(sample(file, {"--bound", "x=0.7:", "--json"}).json(), 0, 0.8));
}

TEST_CASE("sample: the files hold the draws, and the summary names the variables") {
  const scratch::Folder folder;
  const std::string file = folder.write("triangle.mps", triangle);
  const json report = sample(file, {"--draws", "300", "--chains", "3", "-o", folder / "d.npy", "--json"}).json();
  CHECK(report.at("draws") == 300);
  const std::vector<double> values = npy_values(folder.read("d.npy"), report, 3);
  for (std::size_t i = 0; i < values.size(); i += 3)
    CHECK((values[i] > 0 && values[i] + values[i + 1] < 1 && values[i + 2] == 3));

  const process::Result text =
      sample(file, {"--draws", "4", "--show", "y", "-o", folder / "d.csv", "--plot", folder / "p.svg"});
  CHECK(text.code == 0);
  CHECK((has(text.out, "\ny ") && !has(text.out, "\nx ") && has(text.out, "not mixed")));
  CHECK(has(text.err, "too short"));
  CHECK(folder.read("d.csv").starts_with("chain,draw,x,y,z\n1,1,"));
  CHECK(has(folder.read("p.svg"), "share of draws"));
}

TEST_CASE("sample: the plot shows one flux of each pathway, and none that is constant") {
  const scratch::Folder folder;
  const std::string file = folder.write("pathways.lp",
                                        "Minimize\n a1\nSubject To\n a1 - a2 = 0\n a1 + 3 a3 = 9\n a1 - 2 a4 = 0\n"
                                        " b1 - b2 = 0\n b1 - 5 b3 = 0\n held = 1\n"
                                        "Bounds\n a1 <= 1\n b1 <= 1\n c1 <= 1\nEnd\n");
  REQUIRE(sample(file, {"--plot", folder / "p.svg"}).code == 0);
  const std::string plot = folder.read("p.svg");
  const auto panels = [&](const Words& names) {
    return std::ranges::count_if(names, [&](const std::string& name) { return has(plot, ">" + name + "<"); });
  };
  CHECK(panels({"a1", "a2", "a3", "a4"}) == 1);
  CHECK(panels({"b1", "b2", "b3"}) == 1);
  CHECK(panels({"c1"}) == 1);
  CHECK(panels({"held"}) == 0);
}

TEST_CASE("sample: --double-precision takes other flights to the same law") {
  const scratch::Folder folder;
  const std::string file = folder.write("triangle.mps", triangle);
  const json precise = sample(file, {"--walk", "billiard", "--double-precision", "--json"}).json();
  CHECK(has_mean(precise, 0, 1.0 / 3));
  CHECK(precise.at("variables") != sample(file, {"--walk", "billiard", "--json"}).json().at("variables"));
}

TEST_CASE("sample: Ctrl-C and a time limit keep the draws so far") {
  const scratch::Folder folder;
  const Words endless{"--draws", "1000000000", "--thinning", "200", "-o", folder / "d.npy", "--json"};
  const process::Result stopped = sample(example("diet.mps"), endless, {.signal_on_progress = SIGINT});
  CHECK(stopped.code == 1);
  CHECK(stopped.json().at("status") == "interrupted");
  // On a busy machine the signal may come before the first draw.
  if (stopped.json().at("draws") > 0) npy_values(folder.read("d.npy"), stopped.json(), 6);

  Words limited = endless;
  limited.insert(limited.end(), {"--time-limit", "1"});
  const process::Result late = sample(example("diet.mps"), limited);
  CHECK(late.code == 1);
  CHECK(late.json().at("status") == "time_limit");
  CHECK_FALSE(npy_values(folder.read("d.npy"), late.json(), 6).empty());
}

TEST_CASE("sample: a failure leaves an old file as it was") {
  const scratch::Folder folder;
  const std::string file = folder.write("triangle.mps", triangle);
  const std::string old = folder.write("d.csv", "old");
  const auto fails = [&](Words more, int code, const std::string& cause, const process::Conditions& conditions = {}) {
    more.insert(more.end(), {"-o", old});
    const process::Result result = sample(file, more, conditions);
    CAPTURE(result.err);
    CHECK(result.code == code);
    CHECK(has(result.err, cause));
  };
  fails({"--bound", "x=2:"}, 2, "the set is empty");
  fails({"--bound", "x=2:", "--near-optimal", "0"}, 2, "the set is empty");
  fails({"--bound", "z=0:inf"}, 2, "z can rise");
  fails({"--walk", "billiard", "--temperature", "1"}, 2, "reflective-hmc");
  fails({"--show", "w"}, 2, "no variable 'w'");
  fails({"--ess", "5", "--draws", "5"}, 2, "excludes");
  fails({"--time-limit", "0"}, 1, "no draws");
  fails({}, 2, "d.csv", {.file_size_limit = 2000});
  CHECK(folder.read("d.csv") == "old");
  CHECK(folder.names() == Words{"d.csv", "triangle.mps"});
}

TEST_CASE("the hull of a file's vertices is sampled and measured") {
  const scratch::Folder folder;
  const std::string file = folder.write("t.ext", "V-representation\nbegin\n3 3 real\n1 0 0\n1 3 0\n1 0 3\nend\n");
  const json run = process::run({"convexwalk", "sample", file, "--ess", "400", "--json"}).json();
  CHECK(std::abs(run["variables"][1]["mean"].get<double>() - 1) < 0.15);
  const json size = process::run({"convexwalk", "volume", file, "--json"}).json();
  CHECK(std::abs(size["log_volume"].get<double>() - std::log(4.5)) < 0.2);
  CHECK(has(process::run({"convexwalk", "sample", file, "--temperature", "1"}).err, "needs an objective"));
}

}  // namespace sample_test

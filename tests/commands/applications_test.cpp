#include <doctest/doctest.h>

#include <cmath>

#include "support/process.hpp"

namespace applications_test {

using doctest::Approx;
using scratch::has;
using Words = std::vector<std::string>;

void check_refused(const Words& command, const std::string& cause) {
  const process::Result result = process::run(command);
  INFO(result.err);
  CHECK(result.code == 2);
  CHECK(result.out.empty());
  CHECK(has(result.err, cause));
}

TEST_CASE("novelty_detection finds the circle over a hypotenuse, and scores columns by name") {
  const scratch::Folder folder;
  const auto points = folder.write("points.csv", "id,x,y\na,1,1\nb,6,0\nc,0,8\n");
  const auto fresh = folder.write("new.csv", "y;x\n4;3\n4;9\n");
  const auto answer = process::run({"novelty_detection", "--drop", "id", points, "--score", fresh, "--json"}).json();
  CHECK(answer["radius"].get<double>() == Approx(5));
  CHECK(answer["support"] == nlohmann::json{2, 3});
  CHECK(answer["distances"][1].get<double>() == Approx(6).epsilon(1e-3));
  CHECK(answer["novel"] == nlohmann::json{false, true});
  check_refused({"novelty_detection", points}, "not a finite number");
  check_refused({"novelty_detection", points, "--drop", "id", "--score", folder.write("few.csv", "x\n1\n")}, "'y'");
  check_refused({"novelty_detection", "--outliers", "1"}, "outlier_share");
}

TEST_CASE("matrix_completion takes labels, and recommends what similar users like") {
  const scratch::Folder folder;
  const auto file = folder.write("ratings.csv",
                                 "stars,who,film\n5,ann,up\n1,ann,down\n5,ann,high\n1,ann,low\n1,bob,up\n5,bob,down\n"
                                 "1,bob,high\n5,bob,low\n5,cy,up\n1,cy,down\n");
  const Words command = {"matrix_completion", file,  "--columns", "who,film,stars",
                         "--radius",          "6.5", "--json",    "--user"};
  const auto with = [&](const std::string& user) {
    Words words = command;
    words.push_back(user);
    return words;
  };
  const auto answer = process::run(with("cy")).json();
  REQUIRE(answer["predictions"].size() == 2);
  CHECK(answer["predictions"][0]["item"] == "high");
  CHECK(answer["predictions"][0]["rating"].get<double>() > 4);
  CHECK(answer["predictions"][1]["rating"].get<double>() < 2);
  check_refused(with("dee"), "no user dee");
  check_refused({"matrix_completion", file}, "not a finite number");
  check_refused({"matrix_completion", folder.write("turned.csv", "rating,item,userId\n4,1,1\n")}, "--columns");
  check_refused({"matrix_completion", "--holdout", "1"}, "--holdout");
}

/// Four voxels, each under its own beamlet. Only closing the last leaf spares the organ.
struct Clinic {
  scratch::Folder folder;
  std::string runs = "structure,type,first_index,length\ntumour,TARGET,1,2\ntumour,TARGET,0,2\nnerve,OAR,3,1\n";
  std::string matrix =
      folder.write("dose.mtx", "%%MatrixMarket matrix coordinate real general\n4 4 4\n1 1 1\n2 2 1\n3 3 1\n4 4 1\n");

  Words command(const std::string& structures, const Words& more = {}) const {
    Words words = {"imrt", "--structures", folder.write("runs.csv", structures), "--grid", "4,1,1", "--json"};
    words.insert(words.end(), {"--dose-matrix", matrix, "--beamlets", "1,4", "--criterion", "tumour: V60 >= 100%"});
    words.insert(words.end(), more.begin(), more.end());
    return words;
  }
};

TEST_CASE("imrt plans with a user's dose matrix and criteria, and draws the histogram") {
  const Clinic clinic;
  const auto result =
      process::run(clinic.command(clinic.runs, {"--criterion=nerve:V5<=0", "--plot", clinic.folder / "h.svg"}));
  REQUIRE(result.code == 0);
  const auto answer = result.json();
  std::array<double, 4> dose{};
  for (const auto& aperture : answer["delivery"]) {
    for (int k = aperture["leaves"][0][0]; k < aperture["leaves"][0][1]; ++k) dose[k] += aperture["time"].get<double>();
  }
  CHECK(std::min({dose[0], dose[1], dose[2]}) >= 60);
  CHECK(dose[3] < 5);
  CHECK(has(result.out, "Not for clinical use"));
  CHECK(has(clinic.folder.read("h.svg"), "nerve"));
  CHECK(process::run(clinic.command(clinic.runs, {"--criterion", "tumour:V50<=0"})).code == 1);
}

TEST_CASE("imrt names the faults of its input, and does not draw over it") {
  const Clinic clinic;
  check_refused(clinic.command(scratch::replaced(clinic.runs, "3,1", "3,2")), "run 3: it ends past the 4 voxels");
  check_refused(clinic.command(scratch::replaced(clinic.runs, "3,1", "2.5,1")), "whole number");
  check_refused(clinic.command(scratch::replaced(clinic.runs, "OAR", "PTV")), "none of TARGET");
  check_refused(clinic.command(clinic.runs + "nerve,TARGET,0,1\n"), "changes its type");
  check_refused(clinic.command(clinic.runs, {"--criterion", "nerve:V5<0"}), "not of the form");
  check_refused(clinic.command(clinic.runs, {"--criterion", "eye:V5<=0"}), "no structure eye");
  check_refused(clinic.command(clinic.runs, {"--plot", clinic.matrix}), "overwrite");
  check_refused({"imrt", "--structures", clinic.matrix}, "--grid");
}

}  // namespace applications_test

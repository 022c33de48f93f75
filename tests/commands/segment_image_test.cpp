#include <doctest/doctest.h>

#include <array>
#include <cmath>

#include "support/process.hpp"

namespace segment_image_test {

using doctest::Approx;
using scratch::has;
using Words = std::vector<std::string>;

process::Result segment(const std::string& file, Words more = {}) {
  more.insert(more.begin(), {"segment_image", file, "--json"});
  return process::run(more);
}

const std::vector<int> levels = {10, 90, 120, 210, 95, 110, 85, 230, 12, 105, 130, 100};

/// The 4 by 3 image as text, or with one or two bytes a pixel.
std::string pgm(int depth) {
  std::string file = std::string(depth == 0 ? "P2" : "P5") + "\n# a comment\n4 3\n" + (depth == 2 ? "510\n" : "255\n");
  for (const int level : levels) {
    if (depth == 0) file += std::to_string(level) + "\n";
    if (depth == 2) file += static_cast<char>(2 * level / 256);
    if (depth > 0) file += static_cast<char>(depth * level % 256);
  }
  return file;
}

/// The least energy over all 4096 objects, from its definition with the default constants.
double least_energy() {
  double least = 0;
  for (unsigned object = 0; object < 4096; ++object) {
    // The bits are unpacked first, because GCC 12 at -O1 compiles a comparison of two bit tests into one of them.
    std::array<bool, 12> inside{};
    for (unsigned p = 0; p < 12; ++p) inside[p] = (object >> p & 1U) != 0;
    const auto pair = [&](int p, int q) {
      return inside[p] == inside[q] ? 0 : std::exp(-50 * std::pow((levels[p] - levels[q]) / 255.0, 2));
    };
    double energy = 0;
    for (int p = 0; p < 12; ++p) {
      energy += (inside[p] ? 0.8 - 2 * levels[p] / 255.0 : 0) + (p % 4 < 3 ? pair(p, p + 1) : 0);
      energy += p < 8 ? pair(p, p + 4) : 0;
    }
    least = std::min(least, energy);
  }
  return least;
}

void check_least(const process::Result& result) {
  REQUIRE_MESSAGE(result.code == 0, result.err);
  CHECK(result.json()["energy"].get<double>() == Approx(least_energy()).epsilon(1e-9));
  CHECK(result.json()["bound"].get<double>() <= least_energy() + 1e-9);
}

TEST_CASE("each method of segment_image finds the least energy, and the agents' shares add up to it") {
  const scratch::Folder folder;
  const std::string file = folder.write("image.pgm", pgm(0));
  for (const char* method : {"decomposition", "min-norm-point", "cutting-plane", "annealing"}) {
    check_least(segment(file, {"--method", method}));
  }
  for (const char* agents : {"1", "3", "8", "20"}) {
    check_least(segment(file, {"--method", "micky", "--agents", agents, "--tolerance", "1e-6"}));
  }
}

TEST_CASE("segment_image reads every spelling of a PGM file") {
  const scratch::Folder folder;
  std::string little = "\xFF\xFE", big = "\xFE\xFF";
  for (const char letter : pgm(0)) {
    little += {letter, '\0'};
    big += {'\0', letter};
  }
  for (const std::string& bytes :
       {pgm(1), pgm(2), "\xEF\xBB\xBF" + pgm(0), scratch::replaced(pgm(0), "\n", "\r\n"), little, big}) {
    check_least(segment(folder.write("image", bytes)));
  }
}

TEST_CASE("segment_image finds the bar of a colour JPEG, and its pictures are PNG files that hold it") {
  const scratch::Folder folder;
  const Words pictures = {"--output", folder / "mask.png", "--overlay", folder / "overlay.png"};
  CHECK(segment(scratch::example("bar.jpg"), pictures).json()["object_pixels"] == 16 * 8);
  CHECK(segment(folder / "overlay.png").json()["object_pixels"] == 16 * 8);
  // Only a white bar on black has this energy.
  CHECK(segment(folder / "mask.png").json()["energy"].get<double>() == Approx(-1.2 * 16 * 8));

  const Words agents = {"--method", "micky", "--agents", "3", "--noise", "0.05", "--film", folder / "film.png"};
  CHECK(segment(scratch::example("bar.jpg"), agents).json()["object_pixels"] == 16 * 8);
  CHECK(segment(folder / "film.png").json()["height"] == 3 * (24 + 1));
}

TEST_CASE("segment_image names what is wrong with its input, and leaves earlier results as they were") {
  const scratch::Folder folder;
  const std::string jpeg = scratch::contents(scratch::example("bar.jpg"));
  REQUIRE(segment(scratch::example("bar.jpg"), {"--output", folder / "mask.png"}).code == 0);
  const std::string png = folder.read("mask.png");
  std::string flipped = png;
  flipped[png.size() - 20] ^= 1;
  const auto refused = [&](const std::string& bytes, Words more, const std::string& cause) {
    more.insert(more.end(), {"--output", folder / "mask.png"});
    const process::Result result = segment(folder.write("image", bytes), more);
    CHECK(result.code == 2);
    CHECK_MESSAGE(has(result.err, cause), result.err);
    CHECK(folder.read("mask.png") == png);
  };
  refused("", {}, "empty");
  refused("GIF89a", {}, "not a PNG, JPEG or PGM");
  for (const std::string& whole : {png, jpeg, pgm(0), pgm(2)})
    refused(whole.substr(0, whole.size() - 6), {}, "cut short");
  refused(flipped, {}, "damaged");
  refused("P2 1 1 9 10", {}, "above the maximum value");
  refused("P2 1 1 9 0.5", {}, "whole number");
  refused("P5 0 4 255 ", {}, "no pixels");
  refused("P5 4000000000 4000000000 255 ", {}, "--max-pixels");
  refused(png, {"--method", "cutting-plane"}, "past the limit of 256");
  refused(png, {"--sigma", "0"}, "--sigma");
  refused(png, {"--noise", "0.1"}, "needs --method micky");
  refused(png, {"--overlay", folder / "mask.png"}, "also the input or another output");
  refused(png, {"--overlay", folder / "overlay.jpg"}, "written as PNG");
  CHECK(folder.names() == Words{"image", "mask.png"});
}

}  // namespace segment_image_test

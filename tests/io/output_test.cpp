#include <convexwalk/io/draw_writer.hpp>
#include <convexwalk/io/svg.hpp>

#include <sys/resource.h>

#include <csignal>
#include <cstring>

#include "samples.hpp"

namespace output_test {

using namespace samples;
namespace fs = std::filesystem;

void write_whole(const std::string& path, const std::string& text) {
  OutputFile out(path);
  out.write(text);
  out.commit();
}

/// While it lives, a file cannot grow past `bytes`, as on a full disk.
class Quota {
 public:
  explicit Quota(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }

  ~Quota() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit before_{};
};

TEST_CASE("an output file changes at commit only, and keeps its link and permissions") {
  const scratch::Folder folder;
  const fs::perms secret = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(folder.write("real", "old"), secret);
  fs::create_symlink("real", folder / "link");
  const std::string text(200'000, 'x');
  OutputFile(folder / "link").write(text);
  CHECK(folder.read("real") == "old");
  write_whole(folder / "link", text);
  CHECK(folder.read("real") == text);
  CHECK(fs::is_symlink(folder / "link"));
  CHECK(fs::status(folder / "real").permissions() == secret);
  CHECK(folder.names() == Names{"link", "real"});
}

TEST_CASE("a path that cannot be written is refused before anything is computed") {
  const scratch::Folder folder;
  for (const std::string& path : {folder / "missing/f", folder / "", folder.write("file", "") + "/f"}) {
    CHECK_THROWS_WITH_AS(OutputFile{path}, doctest::Contains("cannot write"), FileError);
  }
}

TEST_CASE("a full disk leaves the old file and nothing else") {
  const scratch::Folder folder;
  const std::string path = folder.write("f.csv", "old");
  const auto fails = [](const auto& write) {
    const Quota quota(100);
    try {
      write();
    } catch (const FileError& error) {
      return has(error.what(), "f.csv: cannot write");
    }
    return false;
  };
  for (const Index size : {200, 200'000}) {
    CHECK(fails([&] { write_whole(path, std::string(size, 'x')); }));
    CHECK(fails([&] {
      DrawWriter writer(path, {"x"}, 1);
      writer.append(0, Matrix<>(Matrix<>::Ones(1, size)));
      writer.commit();
    }));
  }
  CHECK(folder.read("f.csv") == "old");
  CHECK(folder.names() == Names{"f.csv"});
}

#ifdef CONVEXWALK_HAS_ZLIB
TEST_CASE("a name that ends in .gz is compressed") {
  const scratch::Folder folder;
  std::string text;
  for (int k = 0; k < 100'000; ++k) text += std::to_string(k * 7919 % 100'003);
  write_whole(folder / "f.gz", text);
  CHECK(folder.read("f.gz").size() < text.size() * 3 / 4);
  std::string back(text.size() + 1, '\0');
  gzFile file = gzopen((folder / "f.gz").c_str(), "rb");
  back.resize(gzread(file, back.data(), static_cast<unsigned>(back.size())));
  CHECK(gzclose(file) == Z_OK);
  CHECK(back == text);
}
#endif

TEST_CASE("draws that arrive interleaved are written chain by chain") {
  const scratch::Folder folder;
  for (const char* name : {"d.csv", "d.npy"}) {
    DrawWriter writer(folder / name, {"=a", "b,c"}, 2);
    writer.append(1, Matrix<>{{5}, {6}});
    writer.append(0, Matrix<>{{1, 3}, {2, 4}});
    CHECK_THROWS_AS(writer.commit(), InvalidArgument);
    writer.append(1, Matrix<>{{7}, {0.1}});
    writer.commit();
  }
  CHECK(folder.read("d.csv") == "chain,draw,'=a,\"b,c\"\n1,1,1,2\n1,2,3,4\n2,1,5,6\n2,2,7,0.1\n");
  const std::string npy = folder.read("d.npy");
  REQUIRE(npy.size() == 128 + 8 * sizeof(double));
  CHECK(npy.starts_with(std::string("\x93NUMPY\x01\x00\x76\x00{'descr': '", 21)));
  CHECK(has(npy, "'fortran_order': False, 'shape': (2, 2, 2)"));
  Numbers values(8);
  std::memcpy(values.data(), npy.data() + 128, 8 * sizeof(double));
  CHECK(values == Numbers{1, 2, 3, 4, 5, 6, 7, 0.1});
  CHECK(folder.names() == Names{"d.csv", "d.npy"});
  CHECK_THROWS_WITH_AS(DrawWriter(folder / "d.txt", {"a"}, 1), doctest::Contains(".csv or .npy"), InvalidArgument);
}

TEST_CASE("a chart keeps names as text and draws only finite coordinates") {
  Chart chart{.title = "<script>&\x1B", .log_y = true};
  chart.line(Numbers{1, 2, 3, 4, 5}, Numbers{1, 0, 10, 100, inf}, "a\"b");
  Chart flat;
  flat.histogram(Numbers{2, 2, std::nan("")});
  const std::string svg = to_svg({chart, flat, Chart{}});
  CHECK(has(svg, ">&lt;script&gt;&amp;?<"));
  CHECK(has(svg, ">a&quot;b<"));
  CHECK_FALSE(has(svg, "nan"));
  CHECK_FALSE(has(svg, "inf"));
  // 348 by 240 units with a margin of 4% a side: the first point stands alone, and the next two are joined.
  CHECK(has(svg, "d=\"M88.9 259.1h0M303.7 148h0L411.1 36.9\""));
#ifdef CONVEXWALK_HAS_SBML
  CHECK(pugi::xml_document().load_string(svg.c_str()));
#endif
}

}  // namespace output_test

#include <convexwalk/io/chain_files.hpp>

#include <sys/resource.h>

#include <csignal>

#include "samples.hpp"

namespace chain_files_test {
using namespace samples;

TEST_CASE("the file of a chain is whole after every write") {
  const scratch::Folder folder;
  ChainFiles table(folder / "d.csv", {"a", "b"});
  table.replace(11, Matrix<>{{9, 9, 9}, {9, 9, 9}});
  CHECK(folder.read("d-00012.csv") == "chain,draw,a,b\n12,1,9,9\n12,2,9,9\n12,3,9,9\n");
  table.append(11, Matrix<>{{1}, {2}});
  CHECK(folder.read("d-00012.csv") == "chain,draw,a,b\n12,1,1,2\n");
  table.append(11, Matrix<>{{3}, {0.1}});
  CHECK(folder.read("d-00012.csv") == "chain,draw,a,b\n12,1,1,2\n12,2,3,0.1\n");

  const Matrix<> draws{{1, 3, 5}, {2, 4, 6}};
  ChainFiles arrays(folder / "d.npy", {"a", "b"});
  for (Index count = 1; count <= draws.cols(); ++count) {
    arrays.append(0, draws.col(count - 1));
    DrawWriter whole(folder / "whole.npy", {"a", "b"}, 1);
    whole.append(0, draws.leftCols(count));
    whole.commit();
    CHECK(folder.read("d-00001.npy") == folder.read("whole.npy"));
  }
  CHECK(folder.names() == Names{"d-00001.npy", "d-00012.csv", "whole.npy"});
}

TEST_CASE("a full disk leaves the earlier draws of a chain") {
  const scratch::Folder folder;
  ChainFiles files(folder / "d.csv", {"a"});
  files.append(0, Matrix<>::Ones(1, 1));
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit quota{100, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &quota);
  bool failed = false;
  try {
    files.append(0, Matrix<>::Ones(1, 1000));
  } catch (const FileError&) {
    failed = true;
  }
  setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);
  CHECK(failed);
  CHECK(folder.read("d-00001.csv") == "chain,draw,a\n1,1,1\n");
}

TEST_CASE("the files of chains refuse a bad name at once") {
  const scratch::Folder folder;
  CHECK_THROWS_WITH_AS(ChainFiles(folder / "d.txt", {}), doctest::Contains(".csv or .npy"), InvalidArgument);
  CHECK_THROWS_WITH_AS(ChainFiles(folder / "d.csv.gz", {}), doctest::Contains("compressed"), InvalidArgument);
  CHECK_THROWS_AS(ChainFiles(folder / "absent/d.csv", {}), FileError);
}

}  // namespace chain_files_test

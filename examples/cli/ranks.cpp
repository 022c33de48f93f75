#include "ranks.hpp"

#ifdef CONVEXWALK_MPI_MODULE
#include <dlfcn.h>
#elif defined(CONVEXWALK_HAS_MPI)
#include "mpi/with_ranks.hpp"
#endif

#include <filesystem>
#include <fstream>
#include <iostream>
#include <numeric>

#include "support/terminal.hpp"

namespace cli {
namespace {

#ifdef CONVEXWALK_MPI_MODULE
void with_ranks(const std::function<void(cw::ProcessGroup&)>& task) {
  const std::filesystem::path module =
      (std::filesystem::read_symlink("/proc/self/exe").parent_path() / CONVEXWALK_MPI_MODULE).lexically_normal();
  // MPI's own plug-ins look for its symbols, so they are made global.
  void* library = dlopen(module.c_str(), RTLD_NOW | RTLD_GLOBAL);
  void* entry = library != nullptr ? dlsym(library, "convexwalk_with_ranks") : nullptr;
  if (entry == nullptr) throw cw::Error(message("--mpi: cannot load MPI: ", dlerror()));
  reinterpret_cast<decltype(&with_ranks)>(entry)(task);
}
#elif !defined(CONVEXWALK_HAS_MPI)
void with_ranks(const std::function<void(cw::ProcessGroup&)>& /*task*/) {
  throw cw::InvalidArgument("--mpi: this program was built without MPI; install it (libopenmpi-dev) and build again");
}
#endif

/// Keeps std::cerr quiet while it lives, if it is asked to.
class Silence {
 public:
  explicit Silence(bool quiet) {
    if (quiet) std::cerr.setstate(std::ios::failbit);
  }
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence() { std::cerr.clear(); }
};

/// FNV-1a, which is enough to tell two copies of a model apart.
std::uint64_t fingerprint(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  return std::accumulate(
      std::istreambuf_iterator<char>(file), {}, std::uint64_t{0xcbf29ce484222325},
      [](std::uint64_t hash, char c) { return (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3; });
}

}  // namespace

void describe_ranks(Options& options, RunRequest& run) {
  options.flag("--mpi", run.mpi, "Share the chains among the ranks of mpirun, with one thread each by default");
}

int run_on_ranks(const RunRequest& run, const std::function<int(cw::ProcessGroup*)>& body) {
  if (!run.mpi) return body(nullptr);
  int code = support::exit_bad_input;
  with_ranks([&](cw::ProcessGroup& ranks) {
    const Silence silence(ranks.rank() > 0);
    try {
      ranks.together([&] {
        require(run.file.path != "-", "--mpi needs a file that every rank can read, not standard input");
        code = body(&ranks);
      });
    } catch (const cw::Error& error) {
      if (ranks.size() > 1 && dynamic_cast<const cw::CollectiveError*>(&error) == nullptr) throw;
      std::cerr << message("error: ", error.what(), '\n');
      code = support::exit_bad_input;
    }
  });
  return code;
}

void require_same_input(const FileRequest& file, const std::string& settings, cw::ProcessGroup* ranks) {
  if (ranks == nullptr) return;
  std::string text =
      message(fingerprint(file.path), ' ', fingerprint(file.rhs), ' ', file.format, ' ', file.json, ' ', settings);
  for (const std::string& change : file.bounds) text += ' ' + change;
  ranks->require_same("input files or options", text);
}

void add_ranks(support::Json& report, cw::ProcessGroup* ranks) {
  if (ranks == nullptr) return;
  std::string most = std::to_string(ranks->traffic());
  ranks->merge(most, [](std::string& own, std::string_view other) {
    if (std::stoll(std::string(other)) > std::stoll(own)) own = other;
  });
  report["ranks"] = ranks->size();
  report["traffic"] = std::stoll(most);
}

}  // namespace cli

// Draws in one file a chain, each of which can be read at any moment. Processes that share a run need no common disk,
// and a run that is killed leaves what it has written.
#pragma once

#include <convexwalk/io/draw_writer.hpp>

#include <filesystem>
#include <iomanip>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace convexwalk {

/// The formats are those of DrawWriter, so a `.npy` file has the shape (1, draws, variables). It counts new draws only
/// once they are on the disk. In a `.csv` file, a kill during a write can leave a last line without its line end.
class ChainFiles {
 public:
  /// `names` has one entry a variable. Throws InvalidArgument unless the path ends in `.csv` or `.npy`, and FileError
  /// at once if its folder cannot be written.
  ChainFiles(std::filesystem::path path, std::vector<std::string> names)
      : path_(std::move(path)), names_(std::move(names)), csv_(detail::io::holds_csv_draws(path_)) {
    detail::require(detail::io::compression_by_name(path_) == detail::io::Compression::none,
                    "the files of single chains grow as the run goes on, so they cannot be compressed");
    const detail::io::SiblingFile probe(path_);
  }

  /// For `flux.npy` and the chain 0 that is `flux-00001.npy`, so that names sort as the chains do.
  static std::filesystem::path file_of(const std::filesystem::path& path, Index chain) {
    std::filesystem::path file = path.parent_path() / path.stem();
    file += detail::message('-', std::setfill('0'), std::setw(5), chain + 1);
    return file += path.extension();
  }

  /// `draws` has one column a draw. The first call for a chain replaces its file. Throws FileError if the write fails,
  /// which leaves the earlier draws.
  void append(Index chain, const Eigen::Ref<const Matrix<>>& draws) {
    Index& written = written_[chain];
    written == 0 ? replace(chain, draws) : extend(chain, written, draws);
    written += draws.cols();
  }

  /// The chain's file holds these draws alone, until the next `append` or `replace` replaces them. It is whole at
  /// every moment. Throws as `append` does.
  void replace(Index chain, const Eigen::Ref<const Matrix<>>& draws) {
    detail::require_size("a draw", draws.rows(), std::ssize(names_));
    OutputFile out(file_of(path_, chain));
    out.write(csv_ ? detail::io::csv_draws_header(names_)
                   : detail::io::npy_draws_header(1, draws.cols(), draws.rows()));
    for (Index i = 0; i < draws.cols(); ++i) out.write(record(chain, i, draws.col(i)));
    out.commit();
    written_[chain] = 0;
  }

 private:
  std::string record(Index chain, Index number, const Eigen::Ref<const Vector<>>& draw) const {
    std::string bytes;
    detail::io::append_draw(bytes, csv_, chain, number, {draw.data(), names_.size()});
    return bytes;
  }

  void extend(Index chain, Index written, const Eigen::Ref<const Matrix<>>& draws) const {
    detail::require_size("a draw", draws.rows(), std::ssize(names_));
    std::string bytes;
    for (Index i = 0; i < draws.cols(); ++i) bytes += record(chain, written + i, draws.col(i));
    const std::filesystem::path path = file_of(path_, chain);
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    if (error) detail::io::fail_to_write(path, error.message());
    const auto put = [&](const char* mode, const std::string& text) {
      const detail::io::FileHandle file = detail::io::open_file(path, mode);
      const bool done = file && std::fwrite(text.data(), 1, text.size(), file.get()) == text.size() &&
                        std::fflush(file.get()) == 0 && detail::io::sync_to_disk(file.get());
      return done ? std::string() : detail::io::last_system_error();
    };
    std::string failure = put("ab", bytes);
    if (!failure.empty()) {
      std::filesystem::resize_file(path, size, error);
    } else if (!csv_) {
      failure = put("r+b", detail::io::npy_draws_header(1, written + draws.cols(), draws.rows()));
    }
    if (!failure.empty()) detail::io::fail_to_write(path, failure);
  }

  std::filesystem::path path_;
  std::vector<std::string> names_;
  bool csv_;
  std::map<Index, Index> written_;  ///< the draws that each chain has appended
};

}  // namespace convexwalk

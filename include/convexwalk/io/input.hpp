// Where a reader takes its bytes from, its options and its limits. Compression is recognized by content.
#pragma once

#include <convexwalk/core/progress.hpp>
#include <convexwalk/io/text/compression.hpp>

#include <cerrno>
#include <concepts>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <functional>
#include <limits>
#include <string>
#include <system_error>
#include <utility>

namespace convexwalk {

/// The options of every reader.
struct ReadOptions {
  /// Receives `file:line: cause` for whatever a reader drops or assumes.
  std::function<void(const std::string&)> warn{};

  /// The longest file, after decompression.
  std::int64_t byte_limit = std::int64_t{1} << 34;

  /// Called for every 64 KiB of text, and every species and reaction of a model. Returning false ends the reading with
  /// a FileError. It is not called while matio parses a .mat file.
  ProgressCallback progress{};
};

/// A path, or an open stream with a name for messages. The stream must outlive the call.
class InputFile {
 public:
  /// Nothing is opened until a reader starts.
  template <std::convertible_to<std::filesystem::path> Path>
  InputFile(const Path& path) : path_(path) {}

  InputFile(std::istream& stream, std::filesystem::path name = "input") : path_(std::move(name)), stream_(&stream) {}

  /// The path, or the stream's name.
  const std::filesystem::path& path() const { return path_; }
  /// Null if it is a path.
  std::istream* stream() const { return stream_; }

 private:
  std::filesystem::path path_;
  std::istream* stream_ = nullptr;
};

namespace detail::io {

inline constexpr std::int64_t mebibyte = 1 << 20;
inline constexpr std::int64_t line_limit = 64 * mebibyte;
inline constexpr std::int64_t document_limit = 256 * mebibyte;  ///< of a format that is parsed in memory
inline constexpr std::int64_t expansion_limit = 200;  ///< of compressed data, once it has given `expansion_allowance`
inline constexpr std::int64_t expansion_allowance = 64 * mebibyte;
inline constexpr std::int64_t nesting_limit = 200;
inline constexpr Index dimension_limit = 50'000'000;  ///< rows or columns
inline constexpr Index entry_limit = 2'000'000'000;   ///< Eigen's sparse matrices count with int

inline std::string last_system_error() { return std::generic_category().message(errno); }

/// The bytes of a file, decompressed.
class ByteStream {
 public:
  ByteStream(const InputFile& file, std::int64_t byte_limit, ProgressCallback progress = {})
      : name_(printable(file.path().string())),
        stream_(file.stream()),
        byte_limit_(byte_limit),
        monitor_(infinity<>, std::numeric_limits<std::int64_t>::max(), std::move(progress)) {
    if (stream_ == nullptr) open(file.path());
    if (!*stream_) fail("the stream cannot be read");
    head_.resize(10);
    head_.resize(read_stream(head_.data(), head_.size()));
    compression_ = compression_by_content(head_);
    if (compressed()) start_member();
    refuse_other_archives();
  }

  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;

  const std::string& name() const { return name_; }
  bool compressed() const { return compression_ != Compression::none; }

  /// The length of the file as stored, or 0 if it is not known.
  std::int64_t stored_size() const { return stored_size_; }

  /// Fails if the progress callback asks for a stop.
  void poll() const {
    if (monitor_.poll()) fail("the reading was interrupted");
  }

  /// Gives fewer than `count` bytes only at the end.
  std::size_t read(char* bytes, std::size_t count) {
    poll();
    const std::size_t got = compressed() ? read_packed({bytes, count}) : read_stored(bytes, count);
    given_ += static_cast<std::int64_t>(got);
    require_within_limit(given_);
    if (given_ > expansion_allowance && given_ > expansion_limit * taken_) {
      fail("the ", compression_name(compression_), " data expands past the limit of ", expansion_limit,
           " times; if that is meant, decompress it first");
    }
    return got;
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw FileError(message(name_, ": ", parts...));
  }

 private:
  void open(const std::filesystem::path& path) {
    std::error_code error;
    if (std::filesystem::is_directory(path, error)) fail("this is a folder, not a file");
    file_.open(path, std::ios::binary);
    if (!file_) fail("cannot open: ", last_system_error());
    stream_ = &file_;
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    stored_size_ = error ? 0 : static_cast<std::int64_t>(size);
    require_within_limit(stored_size_);
  }

  void require_within_limit(std::int64_t bytes) const {
    if (bytes > byte_limit_) fail("the file is longer than the limit of ", byte_limit_, " bytes");
  }

  void refuse_other_archives() const {
    using Signature = std::pair<std::string_view, std::string_view>;
    for (const auto& [start, kind] : {Signature{"PK\x03\x04", "zip (or a spreadsheet's own format)"},
                                      Signature{"\375"
                                                "7zXZ",
                                                "xz"},
                                      Signature{"\x28\xB5\x2F\xFD", "zstd"}}) {
      if (head_.starts_with(start)) fail("this is ", kind, "; only plain, gzip and bzip2 files are read");
    }
  }

  std::size_t read_stream(char* bytes, std::size_t count) {
    stream_->read(bytes, static_cast<std::streamsize>(count));
    if (stream_->bad()) fail("cannot read: ", last_system_error());
    taken_ += stream_->gcount();
    return static_cast<std::size_t>(stream_->gcount());
  }

  std::size_t read_stored(char* bytes, std::size_t count) {
    const std::size_t ahead = head_.copy(bytes, count);
    head_.erase(0, ahead);
    return ahead + read_stream(bytes + ahead, count - ahead);
  }

  void start_member() {
    codec_ = make_codec(compression_, Codec::Direction::unpack);
    if (!codec_) fail("reading ", missing_codec(compression_));
  }

  /// A file may hold several members, one after another. Tapes and some servers pad it with zeros.
  std::size_t read_packed(std::span<char> out) {
    const std::size_t count = out.size();
    while (!out.empty()) {
      if (pending_.empty()) {
        packed_.resize(1 << 15);
        pending_ = {packed_.data(), read_stored(packed_.data(), packed_.size())};
      }
      const bool exhausted = pending_.empty();
      if (exhausted && !codec_) break;
      while (!codec_ && !pending_.empty() && pending_.front() == '\0') pending_ = pending_.subspan(1);
      if (!codec_ && pending_.empty()) continue;
      if (!codec_) start_member();
      const std::size_t room = out.size();
      const Codec::State state = codec_->step(pending_, out, false);
      if (state == Codec::State::damaged) fail("the ", compression_name(compression_), " data is damaged");
      if (state == Codec::State::ended) codec_.reset();
      if (codec_ && exhausted && out.size() == room) fail("the ", compression_name(compression_), " data is cut short");
    }
    return count - out.size();
  }

  std::string name_;
  std::ifstream file_;
  std::istream* stream_;
  std::int64_t byte_limit_;
  Monitor monitor_;
  std::string head_;  ///< read ahead to recognize the compression
  Compression compression_ = Compression::none;
  std::unique_ptr<Codec> codec_;  ///< null between members
  std::string packed_;
  std::span<char> pending_;  ///< the part of packed_ that the codec has not taken
  std::int64_t stored_size_ = 0;
  std::int64_t taken_ = 0;
  std::int64_t given_ = 0;
};

}  // namespace detail::io
}  // namespace convexwalk

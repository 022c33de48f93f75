// A file that appears whole or not at all. The bytes go to a new file beside the target, which takes the target's
// place only after everything has reached the disk.
#pragma once

#include <convexwalk/io/input.hpp>

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

#include <chrono>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

namespace convexwalk {
namespace detail::io {

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};

using FileHandle = std::unique_ptr<std::FILE, FileCloser>;

/// The extension in lower case, looking through `.gz`.
inline std::string format_extension(const std::filesystem::path& path) {
  const std::string last = lower_case(path.extension().string());
  return last == ".gz" ? lower_case(path.stem().extension().string()) : last;
}

[[noreturn]] inline void fail_to_write(const std::filesystem::path& path, const std::string& cause) {
  throw FileError(printable(path.string()) + ": cannot write: " + cause);
}

/// A new file with a name of its own in the target's folder, removed unless it was renamed.
class SiblingFile {
 public:
  explicit SiblingFile(const std::filesystem::path& target) {
    const auto stamp = std::chrono::steady_clock::now().time_since_epoch().count();
    for (int attempt = 0; attempt < 100 && !handle; ++attempt) {
      path_ = target.parent_path() / message(".convexwalk-", stamp + attempt, ".tmp");
      handle.reset(std::fopen(path_.string().c_str(), "w+bx"));
      if (!handle && errno != EEXIST) break;
    }
    if (!handle) fail_to_write(target, last_system_error());
  }

  SiblingFile(const SiblingFile&) = delete;
  SiblingFile& operator=(const SiblingFile&) = delete;

  ~SiblingFile() {
    handle.reset();
    remove_name();
  }

  const std::filesystem::path& path() const { return path_; }

  /// Where the system allows it the open file lives on, and not even a kill leaves it behind.
  void remove_name() {
    std::error_code ignored;
    std::filesystem::remove(path_, ignored);
  }

  FileHandle handle;

 private:
  std::filesystem::path path_;
};

}  // namespace detail::io

/// Without `commit` the path keeps what it held. A name that ends in `.gz` is compressed. A device or a pipe is
/// written to directly.
class OutputFile {
 public:
  /// Throws FileError at once if the path cannot be written, so make it before a long run.
  explicit OutputFile(const std::filesystem::path& path) : name_(path), target_(path) {
    namespace fs = std::filesystem;
    std::error_code error;
    const fs::file_status status = fs::status(path, error);
    if (fs::is_directory(status) || !path.has_filename()) fail("this is not the name of a file");
    if (error && error != std::errc::no_such_file_or_directory) fail(error.message());
    direct_ = fs::exists(status) && !fs::is_regular_file(status);
    if (fs::is_regular_file(status)) {
      if (!detail::io::FileHandle(std::fopen(path.string().c_str(), "ab"))) fail(detail::io::last_system_error());
      if (const fs::path real = fs::canonical(path, error); !error) target_ = real;
    }
    if (!direct_) const detail::io::SiblingFile probe(target_);
    compressed_ = detail::io::same_letters(path.extension().string(), ".gz");
    if (compressed_) start_gzip();
  }

  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

#ifdef CONVEXWALK_HAS_ZLIB
  ~OutputFile() { deflateEnd(&gzip_); }
#endif

  void write(std::string_view bytes) {
    detail::require(usable_, "write to an OutputFile that is committed or has failed");
    while (buffer_.size() + bytes.size() >= chunk) {
      const std::size_t room = chunk - buffer_.size();
      buffer_.append(bytes.substr(0, room));
      bytes.remove_prefix(room);
      drain(false);
    }
    buffer_.append(bytes);
  }

  void commit() {
    detail::require(usable_, "commit of an OutputFile that is committed or has failed");
    drain(true);
    usable_ = false;
    if (std::fflush(file_.get()) != 0) fail(detail::io::last_system_error());
#if __has_include(<unistd.h>)
    if (!direct_ && fsync(fileno(file_.get())) != 0 && errno != EINVAL) fail(detail::io::last_system_error());
#endif
    if (std::fclose(file_.release()) != 0) fail(detail::io::last_system_error());
    if (direct_) return;
    std::error_code error;
    std::filesystem::rename(sibling_->path(), target_, error);
    if (error) fail(error.message());
  }

 private:
  static constexpr std::size_t chunk = 1 << 16;

  [[noreturn]] void fail(const std::string& cause) {
    usable_ = false;
    detail::io::fail_to_write(name_, cause);
  }

  /// Opening late keeps the time short in which a killed process leaves a temporary file.
  void open() {
    if (direct_) {
      file_.reset(std::fopen(target_.string().c_str(), "wb"));
      if (!file_) fail(detail::io::last_system_error());
      return;
    }
    sibling_ = std::make_unique<detail::io::SiblingFile>(target_);
    file_ = std::move(sibling_->handle);
    std::error_code error;
    const std::filesystem::file_status old = std::filesystem::status(target_, error);
    if (!error) std::filesystem::permissions(sibling_->path(), old.permissions(), error);
  }

  void store(std::string_view bytes) {
    if (!file_) open();
    if (std::fwrite(bytes.data(), 1, bytes.size(), file_.get()) != bytes.size()) fail(detail::io::last_system_error());
  }

  void drain(bool last) {
    if (compressed_) {
      compress(last);
    } else {
      store(buffer_);
    }
    buffer_.clear();
  }

#ifdef CONVEXWALK_HAS_ZLIB
  void start_gzip() {
    constexpr int level = 3;  // digits compress little better for the time of the higher levels
    if (deflateInit2(&gzip_, level, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) != Z_OK) fail("zlib failed");
  }

  void compress(bool last) {
    std::string packed(chunk, '\0');
    gzip_.next_in = reinterpret_cast<Bytef*>(buffer_.data());
    gzip_.avail_in = static_cast<uInt>(buffer_.size());
    do {
      gzip_.next_out = reinterpret_cast<Bytef*>(packed.data());
      gzip_.avail_out = static_cast<uInt>(chunk);
      deflate(&gzip_, last ? Z_FINISH : Z_NO_FLUSH);
      store({packed.data(), chunk - gzip_.avail_out});
    } while (gzip_.avail_out == 0);
  }

  z_stream gzip_{};
#else
  [[noreturn]] void start_gzip() { fail("gzip needs the component convexwalk::zlib"); }
  void compress(bool) { start_gzip(); }
#endif

  std::filesystem::path name_;
  std::filesystem::path target_;  ///< with symbolic links resolved
  std::unique_ptr<detail::io::SiblingFile> sibling_;
  detail::io::FileHandle file_;
  std::string buffer_;
  bool direct_ = false;
  bool compressed_ = false;
  bool usable_ = true;
};

}  // namespace convexwalk

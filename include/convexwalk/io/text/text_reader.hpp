// The one place that turns a file into lines, words and numbers. It streams through a small buffer, so memory does not
// grow with the file, and it undoes compression, a byte-order mark, UTF-16 and the three kinds of line end.
#pragma once

#include <convexwalk/io/input.hpp>
#include <convexwalk/io/text/numbers.hpp>

#include <bit>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace convexwalk::detail::io {

/// Removes the first word from `text` and returns it. It is empty if there is none.
inline std::string_view take_word(std::string_view& text) {
  const char* start = text.data();
  const char* const last = start + text.size();
  while (start != last && is_blank(*start)) ++start;
  const char* end = start;
  // Eight bytes at a time: the lowest flag marks the first byte below '!'.
  for (; std::endian::native == std::endian::little && last - end >= 8; end += 8) {
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, end, 8);
    const std::uint64_t blanks = (bytes - 0x2121212121212121U) & ~bytes & 0x8080808080808080U;
    if (blanks != 0) {
      end += std::countr_zero(blanks) / 8;
      break;
    }
  }
  while (end != last && !is_blank(*end)) ++end;
  text = {end, last};
  return {start, end};
}

/// Removes the first line from `text` and returns it, without its end.
inline std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

/// Views into the text are valid until the next call that moves to another line or looks ahead.
class TextReader {
 public:
  TextReader(const InputFile& file, const ReadOptions& options)
      : bytes_(file, options.byte_limit, options.progress), warn_(options.warn) {
    fill();
  }

  const std::string& name() const { return bytes_.name(); }
  std::int64_t line_number() const { return line_number_; }
  void poll() const { bytes_.poll(); }

  /// A guess at the length of the text, good for reserving memory.
  Index size_hint() const {
    return static_cast<Index>(std::min(bytes_.stored_size() * (bytes_.compressed() ? 4 : 1), document_limit));
  }

  /// Moves to the next line, which may be blank. False at the end of the file.
  bool next_line() {
    std::size_t end = unread().find('\n');
    while (end == std::string_view::npos) {
      const std::size_t searched = unread().size();
      if (std::cmp_greater(searched, line_limit)) {
        fail_at(line_number_ + 1, "the line is longer than the limit of ", line_limit / mebibyte, " MiB");
      }
      if (!fill()) {
        if (searched == 0) return false;
        buffer_.push_back('\n');
      }
      end = unread().find('\n', searched);
    }
    rest_ = line_ = unread().substr(0, end);
    position_ += end + 1;
    ++line_number_;
    return true;
  }

  /// Moves to the next line that holds a word.
  bool next_filled_line() {
    while (next_line()) {
      if (!trim(line_).empty()) return true;
    }
    return false;
  }

  std::string_view line() const { return line_; }

  /// What `word` has not yet taken from the line.
  std::string_view rest() const { return rest_; }
  void skip_rest() { rest_ = {}; }

  /// The next word of this line, or nothing.
  std::string_view word() { return take_word(rest_); }

  /// The next word of this or a later line, or nothing at the end of the file.
  std::string_view next_word() {
    std::string_view found = word();
    while (found.empty() && next_line()) found = word();
    return found;
  }

  /// The text after this line: at least `count` bytes of it, if the file has them. Ends the use of this line.
  std::string_view look_ahead(std::size_t count) {
    rest_ = line_ = {};
    while (unread().size() < count && fill()) {
    }
    return unread();
  }

  /// All the text after this line, as UTF-8, for formats that are parsed in memory.
  std::string read_document() {
    const auto require_within_limit = [&](auto size) {
      if (std::cmp_less_equal(size, document_limit)) return;
      bytes_.fail("the file is longer than this format's limit of ", document_limit / mebibyte, " MiB");
    };
    require_within_limit(bytes_.stored_size());
    buffer_.reserve(static_cast<std::size_t>(size_hint()) + 2 * chunk);
    while (fill()) require_within_limit(buffer_.size());
    std::string text = std::exchange(buffer_, {});
    if (is_utf8(text)) return text;
    return to_utf8(text);
  }

  /// From now on these characters count as spaces.
  void treat_as_blank(std::string_view characters) {
    blanks_ = characters;
    blank_out(position_);
  }

  /// A number that may be infinite. `what` names it in the error.
  template <Real Scalar = double>
  Scalar extended_number(std::string_view text, std::string_view what) const {
    const std::optional<Scalar> value = parse_number<Scalar>(text);
    if (!value) fail_word(text, what, "a number");
    return *value;
  }

  /// A finite number.
  template <Real Scalar = double>
  Scalar number(std::string_view text, std::string_view what) const {
    const auto value = extended_number<Scalar>(text, what);
    if (!std::isfinite(value)) fail_word(text, what, "a finite number");
    return value;
  }

  /// An integer from `least` to `most`.
  Index integer(std::string_view text, std::string_view what, Index least, Index most) const {
    const std::optional<std::int64_t> value = parse_integer(text);
    if (!value) fail_word(text, what, "an integer");
    if (*value < least || *value > most) fail(what, " ", quote(text), " is outside the range ", least, " to ", most);
    return *value;
  }

  /// A size in a header, checked before anything is allocated for it.
  Index count(std::string_view text, std::string_view what, Index limit = dimension_limit) const {
    if (parse_number(text).value_or(0) > static_cast<double>(limit)) {
      fail(what, " ", quote(text), " is past the limit of ", limit);
    }
    return integer(text, what, 0, limit);
  }

  /// Fails if the line holds another word.
  void end_line() {
    if (const std::string_view extra = word(); !extra.empty()) fail("unexpected ", quote(extra), " at the line's end");
  }

  /// Fails if the file holds nothing but white space.
  void require_content() {
    if (trim(look_ahead(chunk)).empty() && ended_) bytes_.fail("the file is empty");
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    fail_at(line_number_, parts...);
  }

  /// Line 0 stands for the file as a whole.
  template <class... Parts>
  [[noreturn]] void fail_at(std::int64_t line, const Parts&... parts) const {
    throw FileError(message(place(line), parts...));
  }

  template <class... Parts>
  void warn(const Parts&... parts) {
    warn_at(line_number_, parts...);
  }

  template <class... Parts>
  void warn_at(std::int64_t line, const Parts&... parts) {
    if (!warn_ || ++warnings_ > warning_limit + 1) return;
    warn_(warnings_ <= warning_limit ? message(place(line), parts...) : place(line) + "more warnings are left out");
  }

 private:
  static constexpr std::size_t chunk = 1 << 16;
  static constexpr std::int64_t warning_limit = 20;

  std::string_view unread() const { return {buffer_.data() + position_, buffer_.size() - position_}; }

  std::string place(std::int64_t line) const { return line > 0 ? message(name(), ":", line, ": ") : name() + ": "; }

  [[noreturn]] void fail_word(std::string_view text, std::string_view what, std::string_view kind) const {
    if (text.empty()) fail(what, " is missing");
    const bool comma = text.find(',') != std::string_view::npos;
    fail(what, " ", quote(text), " is not ", kind, comma ? "; the decimal mark is a point" : "");
  }

  /// Drops what was read and appends one more piece of text. False at the end of the file.
  bool fill() {
    rest_ = line_ = {};
    if (ended_) return false;
    buffer_.erase(0, std::exchange(position_, 0));
    const std::size_t start = buffer_.size();
    buffer_.resize(start + chunk);
    buffer_.resize(start + bytes_.read(buffer_.data() + start, chunk));
    ended_ = buffer_.size() < start + chunk;
    const bool first = !std::exchange(started_, true);
    if (first) recognize_utf16();
    if (utf16_) decode_utf16(start);
    if (first && buffer_.starts_with("\xEF\xBB\xBF")) buffer_.erase(0, 3);
    if (buffer_.find('\0', start) != std::string::npos) {
      const auto lines = std::count(buffer_.data(), buffer_.data() + buffer_.find('\0'), '\n');
      fail_at(line_number_ + lines + 1, "a zero byte: this is not a text file");
    }
    unify_line_ends(start);
    blank_out(start);
    return true;
  }

  /// Without a byte-order mark, the zero half of an ASCII character gives UTF-16 away.
  void recognize_utf16() {
    if (buffer_.size() < 2) return;
    if (buffer_.starts_with("\xFF\xFE") || (buffer_[0] != 0 && buffer_[1] == 0)) utf16_.emplace(false);
    if (buffer_.starts_with("\xFE\xFF") || (buffer_[0] == 0 && buffer_[1] != 0)) utf16_.emplace(true);
  }

  void decode_utf16(std::size_t start) {
    const std::string units = buffer_.substr(start);
    buffer_.resize(start);
    utf16_->decode(units, buffer_);
    if (ended_ && !utf16_->complete()) bytes_.fail("the UTF-16 text ends inside a character");
  }

  /// CR LF and a lone CR become LF.
  void unify_line_ends(std::size_t start) {
    if (!after_return_ && buffer_.find('\r', start) == std::string::npos) return;
    char* out = buffer_.data() + start;
    bool after_return = after_return_;
    for (const char c : std::string_view(buffer_).substr(start)) {
      *out = c == '\r' ? '\n' : c;
      out += after_return && c == '\n' ? 0 : 1;
      after_return = c == '\r';
    }
    after_return_ = after_return;
    buffer_.resize(static_cast<std::size_t>(out - buffer_.data()));
  }

  void blank_out(std::size_t start) {
    char* const last = buffer_.data() + buffer_.size();
    for (const char blank : blanks_) {
      const std::size_t first = buffer_.find(blank, start);
      if (first != std::string::npos) std::replace(buffer_.data() + first, last, blank, ' ');
    }
  }

  ByteStream bytes_;
  std::function<void(const std::string&)> warn_;
  std::optional<Utf16Decoder> utf16_;
  std::string blanks_;
  std::string buffer_;
  std::size_t position_ = 0;
  std::string_view line_;
  std::string_view rest_;
  std::int64_t line_number_ = 0;
  std::int64_t warnings_ = 0;
  bool started_ = false;
  bool ended_ = false;
  bool after_return_ = false;
};

}  // namespace convexwalk::detail::io

// Tables of numbers in CSV files: with or without a header or a title, with commas, semicolons, tabs, bars or spaces
// between the cells, and with either decimal mark.
#pragma once

#include <convexwalk/io/csv_layout.hpp>
#include <convexwalk/io/text/name_table.hpp>

#include <functional>
#include <string>
#include <vector>

namespace convexwalk {

/// A column is given by its name in the header, or by its number from 1.
struct CsvOptions {
  std::function<void(const std::string&)> warn{};      ///< as in ReadOptions
  std::int64_t byte_limit = ReadOptions{}.byte_limit;  ///< as in ReadOptions
  std::vector<std::string> keep{};                     ///< the columns to read, in this order; all if empty
  std::vector<std::string> drop{};                     ///< the columns to leave out
  std::vector<std::string> text{};                     ///< columns that hold labels instead of numbers
  ProgressCallback progress{};                         ///< as in ReadOptions
};

/// The numbers of a CSV file.
template <Real Scalar = double>
struct Table {
  std::vector<std::string> names{};  ///< from the header, or else the columns' numbers

  /// One column a record of the file, so that a record is contiguous.
  Matrix<Scalar> values{};

  /// For each text column its labels, by first appearance. The column's values are positions in this list.
  std::vector<std::vector<std::string>> labels{};

  /// The row of `values` that holds the named column of the file.
  Index column(std::string_view name) const {
    const auto found = std::ranges::find(names, name);
    detail::require(found != names.end(), "the table has no column ", detail::io::quote(name));
    return found - names.begin();
  }
};

namespace detail::io {

inline constexpr Index csv_column_limit = 1'000'000;

template <Real Scalar>
class CsvReader {
 public:
  CsvReader(const InputFile& file, const CsvOptions& options)
      : text_(file, {.warn = options.warn, .byte_limit = options.byte_limit, .progress = options.progress}) {
    text_.require_content();
    read_top();
    choose_columns(options);
  }

  bool has_header() const { return layout_.has_header; }

  /// Its cells as they stand, until `read` is called.
  const std::vector<std::string_view>& header() const { return record_.cells; }

  /// Reads the first column as text if it names the rows, and says whether it does.
  bool label_first_column() {
    if (layout_.names_rows) columns_.front().labels.emplace();
    return layout_.names_rows;
  }

  Table<Scalar> read() {
    Table<Scalar> table;
    const Index width = std::ssize(columns_);
    Index count = 0;
    table.values.resize(width, 1);
    for (; next_record(); ++count) {
      // Eigen grows by realloc here, which moves pages without copying them.
      if (count == table.values.cols()) table.values.conservativeResize(width, count + count / 2 + 1);
      if (record_.width() > layout_.width || std::ssize(record_.cells) < layout_.width) {
        text_.fail("the row has ", record_.width(), " cells, expected ", layout_.width);
      }
      for (Index c = 0; c < width; ++c) table.values(c, count) = value(columns_[c]);
    }
    if (count == 0) text_.fail("the table has no rows");
    check_marks();
    table.values.conservativeResize(width, count);
    for (Column& column : columns_) {
      table.names.push_back(names_[column.position]);
      table.labels.push_back(column.labels ? std::move(*column.labels).release() : std::vector<std::string>());
    }
    return table;
  }

 private:
  struct Column {
    Index position = 0;
    std::optional<NameTable> labels{};
  };

  /// The first number with one of the two marks, and whether any has shown the mark to be decimal.
  struct DecimalMark {
    std::int64_t line = 0;
    std::string cell{};
    bool decimal = false;
  };

  void read_top() {
    std::string_view start = text_.look_ahead(1 << 16);
    for (std::size_t more = 1 << 18; std::ranges::count(start, '\n') < 8 && more <= 4 * line_limit; more *= 4) {
      start = text_.look_ahead(std::min<std::size_t>(more, line_limit));
    }
    for (std::string_view rest = start; !rest.empty();) {
      const auto separates = [](char c) { return c == ',' || c == ';' || c == '|' || is_blank(c); };
      if (std::ranges::count_if(take_line(rest), separates) <= 4 * csv_column_limit) continue;
      text_.fail_at(0, "the table is past the limit of ", csv_column_limit, " columns");
    }
    const bool declared = start.starts_with("sep=") && start.find('\n') == 5;  // Excel's convention
    layout_ = declared ? CsvSample(start.substr(5), start[4]).layout() : find_csv_layout(start);
    if (layout_.width > csv_column_limit)
      text_.fail_at(0, "the table is past the limit of ", csv_column_limit, " columns");
    for (Index line = 0; line < layout_.title_lines && text_.next_line(); ++line) {
      const bool blank = record_.split(text_.line(), layout_.delimiter) && record_.width() == 0;
      if (!blank && !(declared && line == 0)) text_.warn(quote(trim(text_.line())), " is taken as a title");
    }
    if (layout_.has_header && next_record()) names_.assign(record_.cells.begin(), record_.cells.end());
    names_.resize(layout_.width);
    for (Index i = 0; i < layout_.width; ++i)
      names_[i] = names_[i].empty() ? std::to_string(i + 1) : to_utf8(names_[i]);
    if (layout_.has_header && std::ranges::any_of(record_.cells, is_csv_number)) {
      text_.warn("this row is taken as the header, though it holds numbers");
    }
  }

  Index position_of(const std::string& column) const {
    const std::string name = to_utf8(column);
    if (std::ranges::count(names_, name) > 1) text_.fail("several columns are named ", quote(name), "; give a number");
    auto found = std::ranges::find(names_, name);
    if (found == names_.end()) found = std::ranges::find_if(names_, [&](auto& n) { return same_letters(n, name); });
    if (found != names_.end()) return found - names_.begin();
    const std::int64_t number = parse_integer(name).value_or(0);
    if (number >= 1 && number <= layout_.width) return number - 1;
    std::string known;
    for (Index i = 0; i < std::min<Index>(layout_.width, 12); ++i) known += " " + quote(names_[i]);
    text_.fail("no column ", quote(name), " among the ", layout_.width, ":", known, layout_.width > 12 ? " ..." : "");
  }

  void choose_columns(const CsvOptions& options) {
    for (const std::string& name : options.keep) columns_.push_back({.position = position_of(name)});
    for (Index i = 0; options.keep.empty() && i < layout_.width; ++i) columns_.push_back({.position = i});
    for (const std::string& name : options.drop) {
      std::erase_if(columns_, [position = position_of(name)](const Column& c) { return c.position == position; });
    }
    for (const std::string& name : options.text) {
      const Index position = position_of(name);
      for (Column& column : columns_) {
        if (column.position == position) column.labels.emplace();
      }
    }
    if (columns_.empty()) text_.fail("no column is left to read");
  }

  /// Skips empty rows, and joins the lines of a quoted cell.
  bool next_record() {
    while (text_.next_line()) {
      if (!record_.split(text_.line(), layout_.delimiter)) join_lines();
      if (record_.width() > 0) return true;
    }
    return false;
  }

  void join_lines() {
    const std::int64_t first = text_.line_number();
    joined_ = text_.line();
    for (int lines = 0; lines < 100 && std::ssize(joined_) < mebibyte && text_.next_line(); ++lines) {
      joined_.append("\n").append(text_.line());
      if (record_.split(joined_, layout_.delimiter)) return;
    }
    text_.fail_at(first, "a quotation mark is not closed within the limit of 100 lines");
  }

  Scalar value(Column& column) {
    const std::string_view cell = record_.cells[column.position];
    if (cell.empty()) text_.fail("the cell in column ", quote(names_[column.position]), " is empty");
    if (column.labels) return label_code(*column.labels, cell);
    std::optional<Scalar> number = parse_number<Scalar>(cell);
    if (number && !point_.decimal) note(point_, cell, '.');
    if (!number && (number = parse_comma_number<Scalar>(cell))) note(comma_, cell, ',');
    if (!number || !std::isfinite(*number)) {
      text_.fail(quote(cell), " in column ", quote(names_[column.position]), " is not a finite number");
    }
    return *number;
  }

  Scalar label_code(NameTable& labels, std::string_view cell) const {
    const Index code = labels.insert(cell).first;
    if (code >= dimension_limit || static_cast<Index>(static_cast<Scalar>(code)) != code) {
      text_.fail("the column is past the limit of ", code, " labels");
    }
    return static_cast<Scalar>(code);
  }

  void note(DecimalMark& mark, std::string_view cell, char character) const {
    if (mark.decimal || cell.find(character) == std::string_view::npos) return;
    if (mark.line == 0) mark = {.line = text_.line_number(), .cell = std::string(cell)};
    mark.decimal = !may_group_thousands(cell, character);
  }

  /// 1,234 could be read in two ways, so other numbers of the file must show which.
  void check_marks() const {
    if (comma_.line == 0) return;
    if (point_.line != 0) {
      text_.fail_at(std::max(comma_.line, point_.line), "both ", quote(comma_.cell), " and ", quote(point_.cell),
                    " occur; use one decimal mark and no thousands separator");
    }
    if (!comma_.decimal && layout_.delimiter != ';') {
      text_.fail_at(comma_.line, "the comma in ", quote(comma_.cell), " may separate thousands or decimals; ",
                    "use a decimal point and no thousands separator");
    }
  }

  TextReader text_;
  CsvLayout layout_;
  CsvRecord record_;
  std::string joined_;
  std::vector<std::string> names_;
  std::vector<Column> columns_;
  DecimalMark point_;
  DecimalMark comma_;
};

}  // namespace detail::io

/// Throws FileError on a cell that is empty or no finite number, unless its column is dropped or holds text.
template <Real Scalar = double>
Table<Scalar> read_csv(const InputFile& file, const CsvOptions& options = {}) {
  return detail::io::CsvReader<Scalar>(file, options).read();
}

}  // namespace convexwalk

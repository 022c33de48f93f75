// The MPS reader: what each section adds to the program. mps_fields.hpp cuts the lines into fields.
#pragma once

#include <convexwalk/io/mps_fields.hpp>
#include <convexwalk/io/mps_quadratic.hpp>
#include <convexwalk/io/program_builder.hpp>

#include <set>
#include <string>
#include <vector>

namespace convexwalk::detail::io {

template <Real Scalar>
class MpsReader {
 public:
  /// Without `quadratic`, a quadratic objective is refused.
  MpsReader(TextReader& text, LinearProgram<Scalar>& program, SparseMatrix<Scalar>* quadratic = nullptr)
      : text_(text), program_(program), quadratic_(quadratic) {}

  void read() {
    text_.require_content();
    built_.reserve(text_.size_hint() / 24);
    while (section_ != MpsSection::end) {
      if (!text_.next_line()) text_.fail("the file ends without ENDATA");
      if (text_.line().starts_with('*')) {
        read_comment(trim(text_.line().substr(1)));
        continue;
      }
      fields_.split(text_.line(), section_);
      if (fields_.size > 0 && !read_header()) read_data();
    }
    finish();
    read_trailer();
  }

 private:
  static constexpr Index absent = NameTable::absent;
  static constexpr Index objective_row = -2;
  static constexpr Index dropped_row = -3;
  static constexpr Scalar not_given = not_a_number<Scalar>;

  struct Row {
    char type = 'E';
    Scalar rhs = not_given;
    Scalar range = not_given;
  };

  struct Column {
    bool integer = false;
    bool has_bound = false;
    bool has_lower = false;
    std::int64_t negative_upper_line = 0;
  };

  /// PuLP gives the sense in a comment alone.
  void read_comment(std::string_view comment) {
    if (section_ < MpsSection::rows && same_letters(comment, "SENSE:Maximize")) program_.sense = Sense::maximize;
  }

  bool read_header() {
    const bool indented = is_blank(text_.line().front());
    if (indented && fields_.size > 1 && started_) return false;
    const MpsKeyword* keyword = find_mps_keyword(fields_[0]);
    if (keyword == nullptr || (fields_.size > 1 && !keyword->takes_argument)) return false;
    if (keyword->section == MpsSection::name && section_ >= MpsSection::rows) return false;
    if (keyword->section == MpsSection::objective && section_ >= MpsSection::rows) text_.fail("OBJNAME after ROWS");
    if (keyword->section == MpsSection::unsupported) fail_unsupported(*keyword);
    enter(*keyword);
    const std::string_view argument = fields_.size > 1 ? trim(fields_.text().substr(fields_.column_of(1))) : "";
    if (section_ == MpsSection::name) {
      read_name(argument);
    } else if (section_ == MpsSection::quadratic) {
      if (!argument.empty() && find_row(argument) != objective_row)
        fail_unsupported(*find_mps_keyword("QCMATRIX"), "QSECTION");
      squares_.both_triangles = keyword->word == "QMATRIX";
    } else if (!argument.empty()) {
      read_setting(argument);
    }
    return true;
  }

  [[noreturn]] void fail_unsupported(const MpsKeyword& keyword, std::string_view word = "") const {
    text_.fail("the section ", word.empty() ? keyword.word : word, " holds ", keyword.content,
               ", which cannot be read");
  }

  /// Lazy constraints are rows like the others.
  void enter(const MpsKeyword& keyword) {
    if (keyword.word == "LAZYCONS" && section_ == MpsSection::rows) return;
    section_ = keyword.section;
    const bool has_columns = seen_.contains(MpsSection::columns);
    if (!seen_.insert(section_).second) text_.fail("a second ", keyword.word, " section");
    if (section_ == MpsSection::columns && !seen_.contains(MpsSection::rows)) text_.fail("COLUMNS comes before ROWS");
    if (section_ > MpsSection::columns && !has_columns) text_.fail(keyword.word, " comes before COLUMNS");
    started_ = true;
    first_set_.reset();
    skipped_set_.reset();
  }

  /// CLP marks the free form with a last word FREE.
  void read_name(std::string_view name) {
    if (name.ends_with(" FREE")) name = trim(name.substr(0, name.size() - 5));
    program_.name = to_utf8(name);
  }

  void read_setting(std::string_view value) {
    if (section_ == MpsSection::objective) {
      objective_name_ = value;
      return;
    }
    const std::string word = lower_case(value);
    const bool maximize = word == "max" || word == "maximize" || word == "maximise";
    if (!maximize && word != "min" && word != "minimize" && word != "minimise") {
      text_.fail("the sense ", quote(value), " is neither MAX nor MIN");
    }
    program_.sense = maximize ? Sense::maximize : Sense::minimize;
  }

  void read_data() {
    if (section_ == MpsSection::name) text_.fail("expected an MPS section such as ROWS, found ", quote(fields_[0]));
    if (section_ < MpsSection::rows) return read_setting(trim(fields_.text()));
    if (fields_.size == 1) text_.fail(quote(fields_[0]), " is neither a section nor a complete line");
    if (section_ == MpsSection::rows) drop_priorities();
    fields_.choose_form(next_row_);
    switch (section_) {
      case MpsSection::rows: return read_row();
      case MpsSection::columns: return read_column();
      case MpsSection::bounds: return read_bound();
      case MpsSection::quadratic: return read_squares();
      default: return read_row_values();
    }
  }

  /// With several objectives, CPLEX and Gurobi give each a priority, a weight and two tolerances.
  void drop_priorities() {
    if (fields_.size != 6 || !same_letters(fields_[0], "N")) return;
    if (!std::all_of(fields_.words.begin() + 2, fields_.words.end(),
                     [](auto w) { return parse_number(w).has_value(); }))
      return;
    if (objective_ == absent)
      text_.warn("the priorities and weights of several objectives are ignored: the first is used");
    fields_.end_at(2);
  }

  void read_row() {
    if (fields_.size != 2) text_.fail("expected a row's type and name, found ", quote(trim(text_.line())));
    const char type = fields_[0].size() == 1 ? to_lower(fields_[0][0]) : '?';
    if (std::string_view("nlge").find(type) == std::string_view::npos) {
      text_.fail("the row type ", quote(fields_[0]), " is none of N, L, G and E");
    }
    const std::string_view name = fields_[1];
    if (find_row(name) != absent) text_.fail("a second row named ", quote(name));
    if (built_.rows.size() + free_rows_.size() >= dimension_limit) text_.fail("past the limit of rows");
    if (type != 'n') {
      built_.add_row(name, {});
      rows_.push_back({.type = type});
      last_column_.push_back(-1);
    } else if (objective_ == absent && (objective_name_.empty() || objective_name_ == name)) {
      objective_ = free_rows_.insert(name).first;
    } else {
      free_rows_.insert(name);
      text_.warn("the free row ", quote(name), " is not the objective and is dropped");
    }
  }

  Index find_row(std::string_view name) {
    const Index row = built_.rows.find(name, next_row_);
    if (row != absent) return row;
    const Index free_row = free_rows_.find(name);
    return free_row == absent ? absent : free_row == objective_ ? objective_row : dropped_row;
  }

  /// Calls `take(row's number, field of its name)` for each pair that ends the line.
  template <class Take>
  void for_each_pair(Take take) {
    if (fields_.size > 5) text_.fail("unexpected ", quote(fields_[5]), ": a line holds at most two pairs");
    for (int i = fields_.size % 2; i < fields_.size; i += 2) {
      const Index row = find_row(fields_[i]);
      if (row == absent) text_.fail("unknown row ", quote(fields_[i]), " in ", quote(trim(text_.line())));
      if (row == dropped_row) text_.extended_number<Scalar>(fields_[i + 1], "the value");
      if (row != dropped_row) take(row, i);
    }
  }

  void read_marker() {
    const std::string_view kind = fields_[fields_.size - 1];
    in_integers_ = same_letters(kind, "'INTORG'");
    if (same_letters(kind, "'SOSORG'")) text_.fail("special ordered sets (SOS) cannot be read");
    if (!in_integers_ && !same_letters(kind, "'INTEND'")) text_.fail("unknown marker ", printable(kind));
  }

  void read_column() {
    if (fields_.is_marker()) return read_marker();
    if (fields_.size % 2 == 1) {
      if (columns_.empty() || built_.columns[built_.columns.size() - 1] != fields_[0]) start_column(fields_[0]);
    } else if (fields_.size < MpsFields::capacity && (columns_.empty() || !fields_.name_is_blank())) {
      text_.fail("expected a column, then pairs of row and value, found ", quote(trim(text_.line())));
    }
    const auto column = static_cast<int>(built_.columns.size() - 1);
    for_each_pair([&](Index row, int field) {
      if (std::exchange(last_column_[row == objective_row ? 0 : row + 1], column) == column) {
        text_.fail("a second entry in row ", quote(fields_[field]), " of column ", quote(built_.columns[column]));
      }
      const auto value = text_.number<Scalar>(fields_[field + 1], "the coefficient");
      if (row == objective_row) built_.cost.back() = value;
      if (row != objective_row) built_.add_entry(row, value);
    });
  }

  void start_column(std::string_view name) {
    if (built_.columns.size() >= dimension_limit || built_.entries() > entry_limit) {
      text_.fail("past the limit of ", dimension_limit, " columns or ", entry_limit, " entries");
    }
    if (!built_.add_column(name, {.lower = 0}))
      text_.fail("the column ", quote(name), " continues after other columns");
    columns_.push_back({.integer = in_integers_});
  }

  /// A line without a set name belongs to the set in use.
  bool in_first_set(std::string_view name) {
    if (!first_set_) first_set_ = name;
    if (name.empty() || name == *first_set_) return true;
    if (skipped_set_ != name) text_.warn("the set ", quote(name), " is ignored: only the first set is used");
    skipped_set_ = name;
    return false;
  }

  void read_row_values() {
    const bool used = in_first_set(fields_.size % 2 == 1 ? fields_[0] : "");
    const bool ranges = section_ == MpsSection::ranges;
    for_each_pair([&](Index row, int field) {
      const std::string_view word = fields_[field + 1];
      const Scalar value = row == objective_row ? text_.number<Scalar>(word, "the objective's constant")
                                                : as_bound(text_.extended_number<Scalar>(word, "the value"));
      if (!used) return;
      if (ranges && row == objective_row) return text_.warn("the range of the objective is ignored");
      Row& record = row == objective_row ? objective_record_ : rows_[row];
      Scalar& slot = ranges ? record.range : record.rhs;
      if (!std::isnan(slot) && slot != value) text_.fail("a second value for row ", quote(fields_[field]));
      slot = value;
      const Interval<Scalar> range = row_bounds(record);
      if (!(range.lower < infinity<Scalar>) || !(range.upper > -infinity<Scalar>)) {
        text_.fail("the infinite value ", quote(word), " leaves no meaning to row ", quote(fields_[field]));
      }
    });
  }

  static Interval<Scalar> row_bounds(const Row& row) {
    const Scalar b = std::isnan(row.rhs) ? 0 : row.rhs;
    if (std::isnan(row.range)) return {row.type == 'l' ? -infinity<Scalar> : b, row.type == 'g' ? infinity<Scalar> : b};
    const bool downwards = row.type == 'l' || (row.type == 'e' && row.range < 0);
    return downwards ? Interval<Scalar>{b - std::abs(row.range), b} : Interval<Scalar>{b, b + std::abs(row.range)};
  }

  void read_bound() {
    const std::string type = lower_case(fields_[0]);
    if (type == "sc" || type == "si") text_.fail("a semi-continuous bound ", quote(fields_[0]), " is not linear");
    constexpr std::array<std::string_view, 9> types{"up", "lo", "fx", "fr", "mi", "pl", "bv", "li", "ui"};
    if (std::ranges::find(types, type) == types.end()) text_.fail("unknown bound type ", quote(fields_[0]));
    if (fields_.size > 4) text_.fail("unexpected ", quote(fields_[4]), " after the bound");
    const int field = fields_.bound_column_field();
    const std::string_view word = field + 1 < fields_.size ? fields_[field + 1] : "";
    const bool has_value = !word.empty() || !mps_bound_takes_no_value(type);
    const Scalar value = has_value ? as_bound(text_.extended_number<Scalar>(word, "the bound")) : 0;
    if (!in_first_set(field == 2 ? fields_[1] : "")) return;
    Index j = built_.columns.find(fields_[field], next_column_);
    if (j == absent) {
      text_.warn("the column ", quote(fields_[field]), " is not in COLUMNS, and is added without entries");
      j = built_.columns.size();
      in_integers_ = false;
      start_column(fields_[field]);
    }
    apply_bound(type, value, built_.bounds[j], columns_[j]);
    if (built_.bounds[j].lower == infinity<Scalar> || built_.bounds[j].upper == -infinity<Scalar>) {
      text_.fail("the bound ", quote(word), " is infinite on the wrong side");
    }
  }

  void apply_bound(std::string_view type, Scalar value, Interval<Scalar>& range, Column& column) const {
    column.has_bound = true;
    column.integer = column.integer || type == "bv" || type == "li" || type == "ui";
    column.has_lower = column.has_lower || (type != "up" && type != "ui" && type != "pl");
    if (type == "up" || type == "ui" || type == "pl") {
      range.upper = type == "pl" ? infinity<Scalar> : value;
      column.negative_upper_line = range.upper < 0 ? text_.line_number() : 0;
    } else if (type == "lo" || type == "li" || type == "mi") {
      range.lower = type == "mi" ? -infinity<Scalar> : value;
    } else if (type == "fx") {
      range = {value, value};
    } else {
      range = type == "fr" ? Interval<Scalar>{} : Interval<Scalar>{0, 1};
    }
  }

  void read_squares() {
    if (fields_.size % 2 == 0) text_.fail("expected two columns and a value, found ", quote(trim(fields_.text())));
    const auto column = [&](int field) {
      const Index j = built_.columns.find(fields_[field]);
      if (j == absent) text_.fail("unknown column ", quote(fields_[field]), " in ", quote(trim(fields_.text())));
      return j;
    };
    const Index first = column(0);
    for (int field = 1; field < fields_.size; field += 2) {
      const Index second = column(field);
      const auto value = text_.number<Scalar>(fields_[field + 1], "the coefficient");
      if (value != 0 && quadratic_ == nullptr) text_.fail(quadratic_refusal);
      if (value != 0) squares_.add(text_, first, second, value);
    }
  }

  void finish() {
    if (quadratic_ != nullptr) squares_.finish(text_, built_.columns, *quadratic_);
    if (objective_ == absent && !objective_name_.empty())
      text_.fail("OBJNAME ", quote(objective_name_), " is no N row");
    if (const auto integers = std::ranges::count_if(columns_, &Column::integer); integers > 0) {
      text_.warn_at(0, relaxation_warning(integers));
    }
    for (Index j = 0; j < std::ssize(columns_); ++j) {
      const Column& column = columns_[j];
      if (column.integer && !column.has_bound) built_.bounds[j].upper = 1;
      if (column.negative_upper_line == 0 || column.has_lower) continue;
      built_.bounds[j].lower = -infinity<Scalar>;
      text_.warn_at(column.negative_upper_line, "the upper bound of ", quote(built_.columns[j]),
                    " is negative and no lower bound is given, so that is taken as -infinity");
    }
    std::ranges::transform(rows_, built_.row_bounds.begin(), row_bounds);
    program_.constant = std::isnan(objective_record_.rhs) ? 0 : 0 - objective_record_.rhs;
    built_.finish(program_);
  }

  /// Reading to the end also checks the checksum of a compressed file. A section after ENDATA would be lost.
  void read_trailer() {
    bool warned = false;
    while (text_.next_filled_line()) {
      if (text_.line().starts_with('*')) continue;
      const MpsKeyword* keyword = find_mps_keyword(text_.word());
      if (keyword != nullptr && keyword->section == MpsSection::unsupported) fail_unsupported(*keyword);
      if (keyword != nullptr && keyword->section != MpsSection::name && keyword->section != MpsSection::end &&
          !is_blank(text_.line().front())) {
        text_.fail("the ", keyword->section == MpsSection::quadratic ? "quadratic " : "", "section ", keyword->word,
                   " comes after ENDATA");
      }
      if (!std::exchange(warned, true)) text_.warn("the text after ENDATA is ignored");
    }
  }

  TextReader& text_;
  LinearProgram<Scalar>& program_;
  SparseMatrix<Scalar>* quadratic_;
  ProgramBuilder<Scalar> built_;
  MpsQuadratic<Scalar> squares_;
  MpsSection section_ = MpsSection::name;
  std::set<MpsSection> seen_;
  NameTable free_rows_;
  MpsLine fields_{built_.rows, free_rows_, built_.columns};
  std::vector<Row> rows_;
  std::vector<int> last_column_{-1};  ///< with an entry in the objective, then in each row; small, to stay in the cache
  std::vector<Column> columns_;
  Row objective_record_;
  std::string objective_name_;
  std::optional<std::string> first_set_;
  std::optional<std::string> skipped_set_;
  Index objective_ = absent;  ///< among the free rows
  NameTable::Guess next_row_;
  NameTable::Guess next_column_;
  bool started_ = false;
  bool in_integers_ = false;
};

}  // namespace convexwalk::detail::io

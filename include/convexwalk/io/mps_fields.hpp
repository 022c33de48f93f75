// The lines of an MPS file: which start a section, and how the others fall into fields in the free and the fixed form.
#pragma once

#include <convexwalk/io/text/name_table.hpp>
#include <convexwalk/io/text/text_reader.hpp>

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

namespace convexwalk::detail::io {

enum class MpsSection : std::uint8_t {
  name,
  sense,
  objective,
  rows,
  columns,
  rhs,
  ranges,
  bounds,
  quadratic,
  end,
  unsupported
};

struct MpsKeyword {
  std::string_view word;
  MpsSection section;
  bool takes_argument = false;
  std::string_view content{};  ///< of a section that a linear or quadratic program cannot hold
};

inline const MpsKeyword* find_mps_keyword(std::string_view word) {
  using enum MpsSection;
  static constexpr std::array<MpsKeyword, 23> keywords{{
      {"NAME", name, true},
      {"OBJSENSE", sense, true},
      {"OBJSENS", sense, true},
      {"OBJNAME", objective, true},
      {"ROWS", rows},
      {"COLUMNS", columns},
      {"RHS", rhs},
      {"RANGES", ranges},
      {"BOUNDS", bounds},
      {"ENDATA", end},
      {"QUADOBJ", quadratic},
      {"QUADS", quadratic},
      {"QMATRIX", quadratic},
      {"QSECTION", quadratic, true},
      {"QCMATRIX", unsupported, true, "a quadratic constraint"},
      {"CSECTION", unsupported, true, "a cone"},
      {"SOS", unsupported, false, "special ordered sets"},
      {"SETS", unsupported, false, "special ordered sets (SOS)"},
      {"INDICATORS", unsupported, false, "indicator constraints"},
      {"GENCONS", unsupported, false, "general constraints"},
      {"PWLOBJ", unsupported, false, "a piecewise linear objective"},
      {"LAZYCONS", rows},
      {"USERCUTS", unsupported, false, "user cuts"},
  }};
  const auto found =
      std::ranges::find_if(keywords, [&](const MpsKeyword& key) { return same_letters(key.word, word); });
  return found == keywords.end() ? nullptr : &*found;
}

/// The filled fields of a data line, in order.
struct MpsFields {
  static constexpr int capacity = 6;

  std::array<std::string_view, capacity> words;
  int size = 0;

  std::string_view operator[](int i) const { return words[i]; }

  bool is_marker() const {
    return size >= 2 && words[size - 2].starts_with('\'') && same_letters(words[size - 2], "'MARKER'");
  }

  void split_free(std::string_view line) {
    for (size = 0; size < capacity && !line.empty(); ++size) {
      words[size] = take_word(line);
      if (words[size].empty()) break;
    }
  }

  /// Whether a word that starts at this column would be the later part of a name in the fixed form.
  static bool inside_fixed_name(std::size_t column) {
    return (column > 4 && column < 12) || (column > 14 && column < 22) || (column > 39 && column < 47);
  }

  /// False if the line has text between the fields. Columns from 73 on numbered the punched cards.
  bool split_fixed(std::string_view line) {
    using Span = std::pair<std::size_t, std::size_t>;
    static constexpr std::array<Span, capacity> spans{{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, 61}}};
    while (!line.empty() && is_blank(line.back())) line.remove_suffix(1);
    const auto part = [&](std::size_t from, std::size_t to) {
      return trim(line.substr(std::min(from, line.size()), to - from));
    };
    if (line.find('\t') != std::string_view::npos || !part(61, 72).empty()) return false;
    size = 0;
    std::size_t previous_end = 0;
    for (const auto& [from, to] : spans) {
      if (!part(std::exchange(previous_end, to), from).empty()) return false;
      if (const std::string_view field = part(from, to); !field.empty()) words[size++] = field;
    }
    return true;
  }
};

inline bool mps_bound_takes_no_value(std::string_view type) {
  return same_letters(type, "MI") || same_letters(type, "PL") || same_letters(type, "FR") || same_letters(type, "BV");
}

/// The fields of one line after another, without remarks. A line is cut in the free form. Only if that makes no sense
/// with the names so far, and the ROWS section kept to the fixed columns, is it cut in the fixed form, where names may
/// hold spaces; from then on the fixed form comes first.
class MpsLine : public MpsFields {
 public:
  MpsLine(const NameTable& rows, const NameTable& free_rows, const NameTable& columns)
      : rows_(rows), free_rows_(free_rows), columns_(columns) {}

  /// In the free form.
  void split(std::string_view line, MpsSection section) {
    text_ = line;
    section_ = section;
    split_free(line);
    drop_remark();
  }

  /// For a line of data. `next_row` is where the reader will look first.
  void choose_form(NameTable::Guess next_row) {
    if (!may_be_fixed_) return;
    if (!spaces_in_names_ && section_ != MpsSection::rows && makes_sense(*this, next_row)) return;
    MpsFields fixed;
    if (!fixed.split_fixed(text_)) {
      if (section_ == MpsSection::rows && !spaces_in_names_) may_be_fixed_ = false;
    } else if (fixed.size < size &&
               (makes_sense(fixed, next_row) || (spaces_in_names_ && section_ == MpsSection::bounds))) {
      words = fixed.words;
      size = fixed.size;
      spaces_in_names_ = true;
    }
  }

  std::string_view text() const { return text_; }
  std::size_t column_of(int field) const { return static_cast<std::size_t>(words[field].data() - text_.data()); }

  /// Drops this field and the later ones.
  void end_at(int field) {
    text_ = text_.substr(0, column_of(field));
    size = field;
  }

  /// In the fixed form, a blank name repeats the one above.
  bool name_is_blank() const { return may_be_fixed_ && column_of(0) >= 14; }

  /// Which field of a line of BOUNDS names the column.
  int bound_column_field() const { return bound_column_field(*this); }

 private:
  bool is_row(std::string_view name, NameTable::Guess& guess) const {
    return rows_.find(name, guess) != NameTable::absent || free_rows_.find(name) != NameTable::absent;
  }

  bool is_column(std::string_view name) const { return columns_.find(name) != NameTable::absent; }

  bool may_be_name(std::string_view word) const {
    NameTable::Guess guess;
    return is_row(word, guess) || is_column(word);
  }

  /// A remark starts with a star, or with a dollar sign in place of a row name. Names may start with either.
  void drop_remark() {
    for (int i = 0; i < size; ++i) {
      const char mark = words[i].front();
      if ((mark != '*' && mark != '$') || (spaces_in_names_ && inside_fixed_name(column_of(i)))) continue;
      if (i >= 2 ? !may_be_name(words[i]) : mark == '*' && is_early_remark(i)) end_at(i);
    }
  }

  /// In the first two fields a star may start a name that is new.
  bool is_early_remark(int field) const {
    if (section_ < MpsSection::rows) return field == 0 || !same_letters(words[0], "NAME");
    if (field == 1) return column_of(0) == 0 && find_mps_keyword(words[0]) != nullptr && !may_be_name(words[1]);
    if (section_ == MpsSection::rows || section_ == MpsSection::bounds) return true;
    const bool data = size >= 3 && (is_marker() || (may_be_name(words[1]) && parse_number(words[2])));
    return words[0] == "*" || !(data || may_be_name(words[0]));
  }

  /// The set's name may be missing, and some writers put a value where none is needed.
  int bound_column_field(const MpsFields& fields) const {
    if (fields.size != 3) return fields.size == 2 ? 1 : 2;
    if (!mps_bound_takes_no_value(fields[0])) return 1;
    return !is_column(fields[2]) && parse_number(fields[2]) ? 1 : 2;
  }

  bool makes_sense(const MpsFields& fields, NameTable::Guess next_row) const {
    if (section_ == MpsSection::rows) return fields.size == 2;
    if (section_ == MpsSection::bounds) {
      return fields.size >= 2 && fields.size <= 4 && is_column(fields[bound_column_field(fields)]);
    }
    if (section_ == MpsSection::columns && fields.is_marker()) return true;
    if (fields.size < 2 || fields.size > 5) return false;
    if (section_ == MpsSection::quadratic) {
      return fields.size % 2 == 1 && is_column(fields[0]) && is_column(fields[1]) && parse_number(fields[2]);
    }
    for (int i = fields.size % 2; i < fields.size; i += 2) {
      if (!is_row(fields[i], next_row)) return false;
    }
    return true;
  }

  const NameTable& rows_;
  const NameTable& free_rows_;
  const NameTable& columns_;
  std::string_view text_;
  MpsSection section_ = MpsSection::name;
  bool may_be_fixed_ = true;
  bool spaces_in_names_ = false;
};

}  // namespace convexwalk::detail::io

// A polytope A x <= b as tables of numbers: one whose last column is b, or A and b apart, as HOPS and PolyRound save
// them. The variables are free and the cost is zero.
#pragma once

#include <convexwalk/io/csv.hpp>
#include <convexwalk/programs/linear_program.hpp>

#include <span>
#include <string>
#include <utility>
#include <vector>

namespace convexwalk {
namespace detail::io {

/// A table whose header names the columns, and whose first column may name the rows, as pandas and R write it.
template <Real Scalar>
struct LabelledTable {
  std::string file;
  Matrix<Scalar> values;  ///< one column a record
  std::vector<std::string> column_names;
  std::vector<std::string> row_names;

  LabelledTable(const InputFile& input, const ReadOptions& options) : file(printable(input.path().string())) {
    CsvReader<Scalar> reader(input,
                             {.warn = options.warn, .byte_limit = options.byte_limit, .progress = options.progress});
    const bool labelled = reader.label_first_column();
    if (reader.has_header()) check_header(reader.header(), labelled);
    Table<Scalar> table = reader.read();
    values = std::move(table.values);
    if (reader.has_header()) column_names.assign(table.names.begin() + (labelled ? 1 : 0), table.names.end());
    if (labelled) {
      for (const Scalar code : values.row(0)) row_names.push_back(table.labels[0][static_cast<std::size_t>(code)]);
      values = values.bottomRows(values.rows() - 1).eval();
    }
    if (!options.warn) return;
    if (!reader.has_header() && counts_columns()) {
      options.warn(file + ": the first row counts from 0 and is taken as a constraint; remove it if it is a header");
    }
    if (!row_names.empty() && same_letters(row_names.back(), "total")) {
      options.warn(file + ": the row " + quote(row_names.back()) + " is taken as a constraint");
    }
  }

  /// A first row with one bad cell passes for a header, and its constraint would be lost. Numbers head columns only
  /// where they count them.
  void check_header(const std::vector<std::string_view>& cells, bool labelled) const {
    auto headings = std::span(cells).subspan(labelled && !cells.empty() ? 1 : 0);
    while (!headings.empty() && headings.back().empty()) headings = headings.first(headings.size() - 1);
    if (std::ranges::none_of(headings, is_csv_number)) return;
    const std::int64_t start = parse_integer(headings.front()) == 1 ? 1 : 0;
    for (std::int64_t j = 0; j < std::ssize(headings); ++j) {
      if (parse_integer(headings[j]) == start + j || (j > 1 && j + 1 == std::ssize(headings) && names_rhs(headings[j])))
        continue;
      const auto word = std::ranges::find_if_not(cells, is_csv_number);
      throw FileError(file + ": the first row is neither a header nor a constraint: it holds numbers and " +
                      quote(word == cells.end() ? "" : *word));
    }
  }

  static bool names_rhs(std::string_view heading) { return same_letters(heading, "b") || same_letters(heading, "rhs"); }

  /// pandas heads unnamed columns so, and nothing else tells that from a row.
  bool counts_columns() const {
    for (Index j = 0; j < values.rows(); ++j) {
      if (values(j, 0) != static_cast<Scalar>(j)) return false;
    }
    return values.rows() > 2;
  }

  /// Takes the first `variables` columns as A.
  void fill(LinearProgram<Scalar>& program, Index variables, Vector<Scalar> rhs) {
    if (variables < 1) throw FileError(file + ": a row needs at least one coefficient before its right-hand side");
    if (values.size() > entry_limit) throw FileError(message(file, ": past the limit of ", entry_limit, " entries"));
    const SparseMatrix<Scalar> rows = values.topRows(variables).sparseView();
    program.matrix = rows.transpose();
    program.row_lower.setConstant(rhs.size(), -infinity<Scalar>);
    program.row_upper = std::move(rhs);
    program.lower.setConstant(variables, -infinity<Scalar>);
    program.upper.setConstant(variables, infinity<Scalar>);
    program.cost.setZero(variables);
    program.row_names = std::move(row_names);
    if (!column_names.empty()) program.variable_names.assign(column_names.begin(), column_names.begin() + variables);
  }
};

template <Real Scalar>
void read_joined_table(const InputFile& file, const ReadOptions& options, LinearProgram<Scalar>& program) {
  LabelledTable<Scalar> table(file, options);
  const Index variables = table.values.rows() - 1;
  const std::vector<std::string>& names = table.column_names;
  const auto rhs = std::ranges::find_if(names, table.names_rhs);
  if (options.warn && rhs != names.end() && !table.names_rhs(names.back())) {
    options.warn(message(table.file, ": the column ", quote(*rhs), " is taken as a variable, and the last one, ",
                         quote(names.back()), ", as the right-hand side"));
  }
  table.fill(program, variables, variables < 0 ? Vector<Scalar>() : table.values.row(variables).transpose());
}

}  // namespace detail::io

/// Each row of the table is a row of A followed by its entry of b. A header names the variables, and a first column of
/// text, or under an empty heading, names the rows. Throws FileError on a fault.
template <Real Scalar = double>
LinearProgram<Scalar> read_polytope_table(const InputFile& file, const ReadOptions& options = {}) {
  LinearProgram<Scalar> program;
  detail::io::read_joined_table(file, options, program);
  return program;
}

/// A from one table and b, as a column or a row, from another. Throws FileError on a fault, and if their sizes or the
/// names of their rows differ.
template <Real Scalar = double>
LinearProgram<Scalar> read_polytope_tables(const InputFile& matrix, const InputFile& rhs,
                                           const ReadOptions& options = {}) {
  detail::io::LabelledTable<Scalar> a(matrix, options);
  const detail::io::LabelledTable<Scalar> b(rhs, options);
  if (b.values.size() != a.values.cols() || std::min(b.values.rows(), b.values.cols()) != 1) {
    throw FileError(detail::message(b.file, ": the table is ", b.values.cols(), " by ", b.values.rows(),
                                    ", expected one number for each of the ", a.values.cols(), " rows of ", a.file));
  }
  if (!a.row_names.empty() && b.row_names.size() == a.row_names.size() && b.row_names != a.row_names) {
    throw FileError(b.file + ": the rows have other names or another order than those of " + a.file);
  }
  LinearProgram<Scalar> program;
  a.fill(program, a.values.rows(), b.values.reshaped());
  return program;
}

}  // namespace convexwalk

#include "samples.hpp"

namespace tables_test {

using namespace samples;

Table<> table_of(const std::string& text, const CsvOptions& options = {}) {
  std::istringstream stream(text);
  return read_csv(stream, options);
}

TEST_CASE("a failed number in the first record does not make it a header") {
  for (const char* first : {"1,#DIV/0!", "#VALUE!,2", "NA,2", "#N/A,#NAME?"}) {
    CHECK_THROWS_WITH(table_of(std::string(first) + "\n3,4\n5,6\n"), doctest::Contains("is not a finite number"));
  }
}

TEST_CASE("a table is the same in every dialect") {
  const Numbers by_column{1.5, 4, 7, 2, 5, 8, -30, 6, 9.25};
  const std::string bare = "1.5,2,-30\n4,5,6\n7,8,9.25\n";
  for (const std::string& text :
       {seed("commas.csv"), seed("semicolons.csv"), replaced(seed("semicolons.csv"), ";", "\t"),
        replaced(seed("semicolons.csv"), "Readings of May", "sep=;")}) {
    INFO(text);
    CHECK(table_of(text).names == Names{"länge", "a,b", "c"});
    CHECK(numbers(table_of(text).values) == by_column);
  }
  for (const std::string& text :
       {bare, replaced(bare, ",", "  "), replaced(bare, ",", " | "), replaced(bare, "\n", ",\n"), bare + ",,\n",
        replaced(replaced(bare, "1.5", "\"1,5\""), "9.25", "\"9,25\"")}) {
    INFO(text);
    CHECK(table_of(text).names == Names{"1", "2", "3"});
    CHECK(numbers(table_of(text).values) == by_column);
  }
}

TEST_CASE("a title is dropped with a warning") {
  std::string warning;
  table_of(seed("semicolons.csv"), {.warn = [&](const std::string& text) { warning = text; }});
  CHECK(warning == "input:1: 'Readings of May' is taken as a title");
}

TEST_CASE("columns are kept, dropped and read as labels by name or number") {
  const std::string text = "who,note,score\nann,\"two\nlines\",1\n\"b \"\"o\"\" b\",,2\nann,x,3\n";
  const Table<> table = table_of(text, {.drop = {"2"}, .text = {"WHO"}});
  CHECK(table.names == Names{"who", "score"});
  CHECK(table.labels[0] == Names{"ann", "b \"o\" b"});
  CHECK(numbers(table.values) == Numbers{0, 1, 0, 1, 2, 3});
  CHECK(table_of(text, {.keep = {"score", "who"}, .text = {"who"}}).column("who") == 1);
  CHECK_THROWS_WITH_AS(table_of(text, {.drop = {"age"}}), doctest::Contains("no column 'age'"), FileError);
}

TEST_CASE("a fault in a table is named with its line, and a doubtful comma is not guessed at") {
  check_faults("commas.csv", {{"4,", ",", 3, "'länge' is empty"},
                              {"4,", "NA,", 3, "'NA'"},
                              {"4,", "inf,", 3, "'inf'"},
                              {"4,", "", 3, "2 cells, expected 3"},
                              {"4,", "4,4,", 3, "4 cells, expected 3"},
                              {"\"5\"", "\"5", 3, "not closed"},
                              {"\"5\"", "\"5,5\"", 3, "one decimal mark"}});
  CHECK(has(readers::refusal(".csv", "a,b\n\"1,234\",2\n3,4\n"), "may separate thousands"));
}

TEST_CASE("a name written to CSV stays one cell of text") {
  CHECK(csv_cell("plain") == "plain");
  CHECK(csv_cell("a,\"b\"") == "\"a,\"\"b\"\"\"");
  CHECK(csv_cell("two\nlines") == "\"two\nlines\"");
  CHECK(csv_cell("caf\xE9") == "café");
  for (const std::string formula : {"=1+2", "+1", "-1", "@a"}) CHECK(csv_cell(formula) == '\'' + formula);
  CHECK(csv_cell(" =1") == "\"' =1\"");
}

TEST_CASE("Matrix Market files give their matrices") {
  CHECK(numbers(read_matrix_market(seed_folder + "coordinate.mtx")) == Numbers{2.5, 0, -1, 0, 4, 0, -1, 0, 0});
  CHECK(numbers(read_matrix_market(seed_folder + "array.mtx")) == Numbers{0, -1, -2, 1, 0, -3, 2, 3, 0});
  std::istringstream pattern("%%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n");
  CHECK(numbers(read_matrix_market(pattern)) == Numbers{0, 1});
  check_faults("coordinate.mtx", {{"real", "complex", 1, "'complex'"},
                                  {"3 3 3", "3 4 3", 3, "square"},
                                  {"3 3 3", "3 3 9999999999", 3, "limit"},
                                  {"3 1 -1", "4 1 -1", 5, "row '4'"},
                                  {"3 3 3", "3 3 4", 6, "3 of 4"},
                                  {"3 3 3", "3 3 2", 6, "after the last entry"},
                                  {"2 2 4", "1 3 -1", 0, "twice"}});
}

}  // namespace tables_test

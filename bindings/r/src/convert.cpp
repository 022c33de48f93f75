#include "glue/convert.hpp"

namespace glue {
namespace {

using Texts = std::vector<std::string>;

Rcpp::S4 from_sparse(cw::SparseMatrix<> matrix) {
  matrix.makeCompressed();
  Rcpp::S4 result("dgCMatrix");
  result.slot("Dim") = Rcpp::IntegerVector::create(matrix.rows(), matrix.cols());
  result.slot("p") = Rcpp::IntegerVector(matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.cols() + 1);
  result.slot("i") = Rcpp::IntegerVector(matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros());
  result.slot("x") = Rcpp::NumericVector(matrix.valuePtr(), matrix.valuePtr() + matrix.nonZeros());
  return result;
}

List from_program(const cw::LinearProgram<>& program) {
  return List::create(
      Named("matrix") = from_sparse(program.matrix), Named("row_lower") = from_vector(program.row_lower),
      Named("row_upper") = from_vector(program.row_upper), Named("lower") = from_vector(program.lower),
      Named("upper") = from_vector(program.upper), Named("cost") = from_vector(program.cost),
      Named("constant") = program.constant, Named("maximize") = program.sense == cw::Sense::maximize,
      Named("row_names") = from_texts(program.row_names), Named("names") = from_texts(program.variable_names));
}

List from_program(const cw::SemidefiniteProgram<>& program) {
  List blocks(program.lmi.blocks().size());
  for (R_xlen_t b = 0; b < blocks.size(); ++b) {
    const cw::LmiBlock<>& block = program.lmi.blocks()[b];
    blocks[b] = List::create(Named("size") = static_cast<int>(block.size), Named("diagonal") = block.diagonal,
                             Named("constant") = from_vector(block.constant),
                             Named("coefficients") = from_sparse(block.coefficients));
  }
  return List::create(Named("blocks") = blocks, Named("cost") = from_vector(program.cost), Named("maximize") = false);
}

cw::LinearProgram<> to_linear(const List& body) {
  const auto vector = [&](const char* name) { return to_vector(get<SEXP>(body, name)); };
  return {.matrix = to_sparse(get<SEXP>(body, "matrix")),
          .row_lower = vector("row_lower"),
          .row_upper = vector("row_upper"),
          .lower = vector("lower"),
          .upper = vector("upper"),
          .cost = vector("cost"),
          .constant = get<double>(body, "constant"),
          .sense = get<bool>(body, "maximize") ? cw::Sense::maximize : cw::Sense::minimize,
          .row_names = get<Texts>(body, "row_names"),
          .variable_names = get<Texts>(body, "names")};
}

cw::SemidefiniteProgram<> to_semidefinite(const List& body) {
  const cw::Vector<> cost = to_vector(get<SEXP>(body, "cost"));
  cw::SemidefiniteProgram<> program{cw::Lmi<>(cost.size()), cost};
  for (const List block : get<List>(body, "blocks")) {
    program.lmi.add_block({.size = get<int>(block, "size"),
                           .diagonal = get<bool>(block, "diagonal"),
                           .constant = to_vector(get<SEXP>(block, "constant")),
                           .coefficients = to_sparse(get<SEXP>(block, "coefficients"))});
  }
  return program;
}

}  // namespace

cw::Vector<> to_vector(SEXP values) {
  const Rcpp::NumericVector numbers(values);
  return Eigen::Map<const cw::Vector<>>(numbers.begin(), numbers.size());
}

cw::Matrix<> to_matrix(SEXP matrix) {
  const Rcpp::NumericMatrix numbers(matrix);
  return Eigen::Map<const cw::Matrix<>>(numbers.begin(), numbers.nrow(), numbers.ncol());
}

cw::SparseMatrix<> to_sparse(SEXP matrix) {
  require(Rf_isS4(matrix) && Rf_inherits(matrix, "dgCMatrix"), "a body's matrix must be a dgCMatrix");
  const Rcpp::S4 object(matrix);
  const Rcpp::IntegerVector sizes = object.slot("Dim"), starts = object.slot("p"), rows = object.slot("i");
  const Rcpp::NumericVector values = object.slot("x");
  const char* const damaged = "a dgCMatrix is not valid";
  require(sizes.size() == 2 && sizes[0] >= 0 && sizes[1] >= 0 && starts.size() - 1 == sizes[1], damaged);
  require(starts[0] == 0 && std::is_sorted(starts.begin(), starts.end()), damaged);
  require(starts[sizes[1]] <= std::min(rows.size(), values.size()), damaged);
  cw::SparseMatrix<> result(sizes[0], sizes[1]);
  result.reserve(starts[sizes[1]]);
  for (int j = 0; j < sizes[1]; ++j) {
    result.startVec(j);
    for (int k = starts[j], above = -1; k < starts[j + 1]; above = rows[k++]) {
      require(above < rows[k] && rows[k] < sizes[0], damaged);
      if (values[k] != 0) result.insertBack(rows[k], j) = values[k];
    }
  }
  result.finalize();
  return result;
}

Problem to_problem(const List& body) {
  Problem problem = body.containsElementNamed("blocks") ? Problem(to_semidefinite(body)) : Problem(to_linear(body));
  std::visit([](const auto& program) { program.validate(); }, problem);
  return problem;
}

Rcpp::NumericVector from_vector(const cw::Vector<>& values) {
  return Rcpp::NumericVector(values.data(), values.data() + values.size());
}

Rcpp::CharacterVector from_texts(const std::vector<std::string>& texts) {
  Rcpp::CharacterVector result(texts.size());
  for (R_xlen_t k = 0; k < result.size(); ++k) result[k] = Rf_mkCharCE(texts[k].c_str(), CE_UTF8);
  return result;
}

List from_problem(const Problem& problem) {
  return std::visit([](const auto& program) { return from_program(program); }, problem);
}

List from_work(const cw::Work& work) {
  const auto count = [](std::int64_t number) { return static_cast<double>(number); };
  return List::create(Named("iterations") = count(work.iterations), Named("steps") = count(work.steps),
                      Named("rejections") = count(work.rejections), Named("bounces") = count(work.bounces),
                      Named("factorizations") = count(work.factorizations),
                      Named("oracle_calls") = count(work.oracle_calls), Named("mishaps") = count(work.mishaps),
                      Named("seconds") = work.seconds);
}

}  // namespace glue

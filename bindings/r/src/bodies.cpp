#include <convexwalk/io/read_program.hpp>

#include "glue/convert.hpp"

namespace glue {

/// `format` and `form` count the values of their enumerations from 0.
List read_file(const List& arguments) {
  std::vector<std::string> warnings;
  const Problem problem = cw::read_program(get<std::string>(arguments, "file"),
                                           {.warn = [&](const std::string& text) { warnings.push_back(text); }},
                                           static_cast<cw::FileFormat>(get<int>(arguments, "format")));
  return List::create(Named("body") = from_problem(problem), Named("warnings") = from_texts(warnings));
}

/// A block is a list of sparse matrices, or one dense matrix whose columns are diagonals.
List make_spectrahedron(const List& arguments) {
  const auto form = static_cast<cw::LmiForm>(get<int>(arguments, "form"));
  cw::Lmi<> lmi(get<int>(arguments, "variables"));
  for (const Rcpp::RObject block : get<List>(arguments, "blocks")) {
    if (Rf_isMatrix(block)) {
      lmi.add_diagonal_block(form, to_matrix(block));
      continue;
    }
    std::vector<cw::SparseMatrix<>> matrices;
    for (SEXP matrix : List(block)) matrices.push_back(to_sparse(matrix));
    lmi.add_block(form, matrices);
  }
  return from_problem(cw::SemidefiniteProgram<>{lmi, cw::Vector<>::Zero(lmi.dimension())});
}

}  // namespace glue

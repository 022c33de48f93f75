// What R can call. Each takes its arguments as one named list, which the R code has checked for type and NA.
#pragma once

#include <Rcpp/Lightest>

namespace glue {

Rcpp::List read_file(const Rcpp::List& arguments);
Rcpp::List make_spectrahedron(const Rcpp::List& arguments);
Rcpp::List sample(const Rcpp::List& arguments);
Rcpp::List solve(const Rcpp::List& arguments);
Rcpp::List conditional_gradient(const Rcpp::List& arguments);
Rcpp::List minimize_submodular(const Rcpp::List& arguments);

}  // namespace glue

#include "glue/entries.hpp"

namespace {

/// An exception becomes an R condition. An error or interrupt from R code resumes once the C++ stack is unwound.
template <Rcpp::List (*Entry)(const Rcpp::List&)>
SEXP guarded(SEXP arguments) {
  BEGIN_RCPP
  return Entry(arguments);
  END_RCPP
}

template <Rcpp::List (*Entry)(const Rcpp::List&)>
R_CallMethodDef method(const char* name) {
  return {name, reinterpret_cast<DL_FUNC>(&guarded<Entry>), 1};
}

}  // namespace

extern "C" void R_init_convexwalk(DllInfo* library) {
  static const R_CallMethodDef methods[] = {method<glue::read_file>("read_file"),
                                            method<glue::make_spectrahedron>("make_spectrahedron"),
                                            method<glue::sample>("sample"),
                                            method<glue::solve>("solve"),
                                            method<glue::conditional_gradient>("conditional_gradient"),
                                            method<glue::minimize_submodular>("minimize_submodular"),
                                            {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, methods, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}

# Checks of arguments. Each names the argument, and returns the value as the C++ code takes it.

fail <- function(...) stop(errorCondition(paste0(...), class = "convexwalk_error"))

warn <- function(...) warning(warningCondition(paste0(...), class = "convexwalk_warning"))

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value

without_null <- function(...) Filter(Negate(is.null), list(...))

# An error of the library gets the package's class. One from a user's R function passes through unchanged.
call_library <- function(expression) tryCatch(expression, `C++Error` = function(error) fail(conditionMessage(error)))

check_numbers <- function(x, name, size = NULL, finite = TRUE) {
  if (is.atomic(x) && anyNA(x)) fail(name, " holds NA or NaN")
  if (!is.numeric(x)) fail(name, " must be numeric")
  if (!is.null(size) && length(x) != size) fail(name, " has length ", length(x), ", expected ", size)
  if (finite && any(is.infinite(x))) fail(name, " holds an infinity")
  as.double(x)
}

check_number <- function(x, name, least = -Inf, finite = TRUE) {
  x <- check_numbers(x, name, 1, finite)
  if (x < least) fail(name, " must be at least ", least)
  x
}

check_count <- function(x, name, least = 1, most = .Machine$integer.max) {
  x <- check_number(x, name, least)
  if (x != round(x) || x > most) fail(name, " must be a whole number up to ", most)
  x
}

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) fail(name, " must be TRUE or FALSE")
  isTRUE(x)
}

check_choice <- function(x, name, choices) {
  if (!is.character(x) || length(x) != 1 || !x %in% choices) {
    fail(name, " must be one of ", paste0('"', choices, '"', collapse = ", "))
  }
  x
}

check_function <- function(x, name) {
  if (!is.function(x)) fail(name, " must be a function")
  x
}

check_class <- function(x, name, class, makers) {
  if (!inherits(x, class)) fail(name, " must come from ", makers)
  x
}

check_body <- function(body) check_class(body, "body", "cw_body", "polytope(), spectrahedron() or read_program()")

check_names <- function(x, name, size, prefix = "x") {
  if (length(x) == 0) return(sprintf("%s%d", prefix, seq_len(size)))
  if (!is.character(x) || length(x) != size) fail(name, " must be ", size, " strings")
  if (anyNA(x)) fail(name, " holds NA")
  blank <- !nzchar(x)
  x[blank] <- sprintf("%s%d", prefix, which(blank))
  if (anyDuplicated(x)) fail(name, " holds \"", x[anyDuplicated(x)], "\" twice")
  enc2utf8(unname(x))
}

# One number a variable. A vector whose names are those of the variables is put in their order.
by_variable <- function(x, name, variables, finite = TRUE) {
  values <- check_numbers(x, name, length(variables), finite)
  if (setequal(names(x), variables)) values[match(variables, names(x))] else values
}

# As by_variable, but one number without a name stands for all.
for_each_variable <- function(x, name, variables, finite = TRUE) {
  if (length(x) == 1 && is.null(names(x))) x <- rep(x, length(variables))
  by_variable(x, name, variables, finite)
}

check_matrix <- function(x, name) {
  if (is.data.frame(x)) x <- as.matrix(x)
  if (!methods::is(x, "Matrix")) {
    if (!is.matrix(x) && !anyNA(x)) fail(name, " must be a matrix")
    x <- matrix(check_numbers(x, name), nrow(x), ncol(x), dimnames = dimnames(x))
  }
  # The general form comes first, or Matrix would take a nearly symmetric matrix as symmetric.
  x <- methods::as(methods::as(methods::as(x, "generalMatrix"), "CsparseMatrix"), "dMatrix")
  check_numbers(x@x, name)
  x
}

# The function as the library calls it: its argument gets the names, and its result is checked. With `probing`
# the method steps back from a NaN, which rounding can cause at the edge of the function's domain.
checked_function <- function(fn, name, variables, size, finite = TRUE, probing = FALSE) {
  check_function(fn, name)
  result <- paste("the result of", name)
  function(x) {
    names(x) <- variables
    value <- fn(x)
    if (probing && is.double(value)) value[is.nan(value)] <- Inf
    check_numbers(value, result, size, finite)
  }
}

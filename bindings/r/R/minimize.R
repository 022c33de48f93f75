# `variables` is their number or their names.
variable_names <- function(variables, name) {
  if (is.character(variables) && length(variables) > 0) return(check_names(variables, name, length(variables)))
  check_names(NULL, name, check_count(variables, name))
}

new_set <- function(variables, ...) {
  names <- variable_names(variables, "variables")
  structure(list(names = names, size = length(names), ...), class = "cw_set")
}

probability_simplex <- function(variables, total = 1) {
  new_set(variables, kind = "simplex", radius = check_number(total, "total", 0))
}

norm_ball <- function(variables, p = 2, radius = 1) {
  p <- check_number(p, "p", 1, finite = FALSE)
  new_set(variables, kind = "ball", p = p, radius = check_number(radius, "radius", 0))
}

oracle_set <- function(variables, minimize) {
  set <- new_set(variables, kind = "oracle")
  set$minimize <- checked_function(minimize, "minimize", set$names, set$size)
  set
}

conditional_gradient <- function(fn, gradient, set, variant = "blended-pairwise", start = NULL, tolerance = 1e-6,
                                 time_limit = Inf, iteration_limit = Inf, progress = interactive()) {
  check_class(set, "set", c("cw_set", "cw_polytope"), "polytope(), probability_simplex(), norm_ball() or oracle_set()")
  variables <- set$names
  arguments <- without_null(
    fn = checked_function(fn, "fn", variables, 1, finite = FALSE, probing = TRUE),
    gradient = checked_function(gradient, "gradient", variables, length(variables), finite = FALSE, probing = TRUE),
    set = set, start = if (!is.null(start)) by_variable(start, "start", variables),
    variant = check_choice(variant, "variant", c("blended-pairwise", "pairwise", "away-step", "classical"))
  )
  method <- function(control) .Call(C_conditional_gradient, c(arguments, list(control = control)))
  result <- run(method, progress, time_limit, random = FALSE, tolerance, iteration_limit)
  new_solution(result, paste(variant, "conditional gradient"), variables)
}

minimize_submodular <- function(fn, elements, method = "min-norm-point", tolerance = 1e-6, time_limit = Inf,
                                iteration_limit = Inf, progress = interactive()) {
  elements <- variable_names(elements, "elements")
  arguments <- list(
    fn = checked_function(fn, "fn", elements, 1), size = length(elements),
    method = check_choice(method, "method", c("min-norm-point", "cutting-plane", "annealing"))
  )
  minimize <- function(control) .Call(C_minimize_submodular, c(arguments, list(control = control)))
  result <- run(minimize, progress, time_limit, random = method != "min-norm-point", tolerance, iteration_limit)
  result$base <- named_or_null(result$base, elements)
  new_solution(result, method, elements)
}

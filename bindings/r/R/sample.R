new_target <- function(...) structure(without_null(...), class = "cw_target")

uniform_target <- function() new_target(kind = "uniform")

boltzmann_target <- function(cost = NULL, temperature = 1) {
  if (!is.null(cost)) check_numbers(cost, "cost")
  new_target(kind = "boltzmann", cost = cost, temperature = check_number(temperature, "temperature"))
}

gaussian_target <- function(mean, sd = 1, covariance = NULL) {
  check_numbers(mean, "mean")
  if (is.null(covariance)) return(new_target(kind = "gaussian", mean = mean, sd = check_number(sd, "sd")))
  if (!missing(sd)) fail("give sd or covariance, not both")
  new_target(kind = "gaussian", mean = mean, covariance = as.matrix(check_matrix(covariance, "covariance")))
}

density_target <- function(log_density, gradient = NULL) {
  new_target(kind = "density", log_density = check_function(log_density, "log_density"),
             gradient = if (!is.null(gradient)) check_function(gradient, "gradient"))
}

# The target in the body's variables.
fit_target <- function(target, body) {
  variables <- body$names
  if (target$kind == "boltzmann") {
    target$cost <- by_variable(target$cost %||% (if (body$maximize) -body$cost else body$cost), "cost", variables)
  }
  if (target$kind == "gaussian") target$mean <- for_each_variable(target$mean, "mean", variables)
  if (setequal(colnames(target$covariance), variables)) {
    order <- match(variables, colnames(target$covariance))
    target$covariance <- target$covariance[order, order, drop = FALSE]
  }
  if (target$kind == "density") {
    target$log_density <- checked_function(target$log_density, "log_density", variables, 1, finite = FALSE)
  }
  if (!is.null(target$gradient)) {
    target$gradient <- checked_function(target$gradient, "gradient", variables, length(variables), finite = FALSE)
  }
  target
}

new_samples <- function(result, variables) {
  dimnames(result$draws) <- list(iteration = NULL, chain = NULL, variable = variables)
  columns <- lapply(result$variables, function(column) replace(column, is.nan(column), NA)[seq_along(variables)])
  result$variables <- data.frame(variable = variables, columns)
  if (result$status != "converged") {
    warn("sampling stopped early (", result$status, "), with ", prod(dim(result$draws)[1:2]), " draws. ", result$reason)
  } else if (!result$mixed) {
    warn("the chains have not mixed, or are too short to tell; R-hat is ", signif(result$rhat, 3))
  }
  structure(result, class = "cw_samples")
}

sample_body <- function(body, target = uniform_target(), walk = "auto", ess = NULL, draws = NULL, chains = NULL,
                        thinning = NULL, threads = 1, time_limit = Inf, progress = interactive(),
                        double_precision = FALSE) {
  check_body(body)
  check_class(target, "target", "cw_target", "uniform_target() or its relatives")
  if (!is.null(ess) && !is.null(draws)) fail("give ess or draws, not both")
  count <- function(x, name) if (is.null(x)) 0 else check_count(x, name)
  arguments <- list(
    body = body, target = fit_target(target, body), walk = check_named(walk, "walk"),
    ess = if (is.null(ess)) 0 else check_number(ess, "ess", 1), draws = count(draws, "draws"),
    chains = count(chains, "chains"), thinning = count(thinning, "thinning"),
    double_precision = check_flag(double_precision, "double_precision")
  )
  check_count(threads, "threads", 0)
  if (target$kind == "density") threads <- 1
  method <- function(control) .Call(C_sample, c(arguments, list(control = control)))
  new_samples(run(method, progress, time_limit, random = TRUE, threads = threads), body$names)
}

sample_boundary <- function(body, ess = NULL, draws = NULL, chains = NULL, thinning = NULL, threads = 1,
                            time_limit = Inf, progress = interactive()) {
  sample_body(body, new_target(kind = "boundary"), "auto", ess, draws, chains, thinning, threads, time_limit, progress)
}

as.array.cw_samples <- function(x, ...) x$draws

as.matrix.cw_samples <- function(x, ...) {
  matrix(x$draws, ncol = dim(x$draws)[3], dimnames = list(NULL, dimnames(x$draws)$variable))
}

as_draws_array.cw_samples <- function(x, ...) posterior::as_draws_array(x$draws)

as_draws.cw_samples <- as_draws_array.cw_samples

summary.cw_samples <- function(object, ...) object$variables

print.cw_samples <- function(x, digits = 3, ...) {
  print_facts(list(
    status = paste0(x$status, if (!x$mixed) ", not mixed"), walk = x$walk, dimension = x$dimension,
    draws = paste(dim(x$draws)[2], "chains of", dim(x$draws)[1]),
    ess = sprintf("%.0f bulk, %.0f tail", x$ess_bulk, x$ess_tail), rhat = sprintf("%.3f", x$rhat)
  ))
  cat("\n")
  print_head(x$variables, digits = digits)
  invisible(x)
}

plot.cw_samples <- function(x, variables = NULL, type = NULL, ...) {
  if (length(x$draws) == 0) fail("there are no draws to plot")
  known <- x$variables$variable
  if (is.null(variables)) variables <- utils::head(order(x$variables$sd == 0), 4)
  chosen <- if (is.character(variables)) match(variables, known) else check_numbers(variables, "variables")
  if (!length(chosen) || !all(chosen %in% seq_along(known))) fail("variables must be names or numbers of variables")
  type <- check_choice(type %||% if (length(chosen) == 2) "points" else "traces", "type", c("points", "traces"))
  if (type == "points") {
    if (length(chosen) < 2) fail("type \"points\" needs two variables or more")
    style <- utils::modifyList(list(pch = 20, cex = 0.5), list(...))
    draw <- if (length(chosen) == 2) plot else graphics::pairs
    do.call(draw, c(list(as.matrix(x)[, chosen, drop = FALSE]), style))
    return(invisible(x))
  }
  before <- graphics::par(mfrow = c(min(length(chosen), 4), 2), mar = c(4, 4, 1, 1))
  on.exit(graphics::par(before))
  for (j in chosen) {
    graphics::hist(x$draws[, , j], breaks = 40, freq = FALSE, main = NULL, xlab = known[j])
    graphics::matplot(matrix(x$draws[, , j], nrow(x$draws)), type = "l", lty = 1, xlab = "draw", ylab = known[j], ...)
  }
  invisible(x)
}

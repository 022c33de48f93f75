test_that("every walk keeps the uniform law on a simplex and on a disk", {
  set.seed(1)
  for (walk in c("auto", "cdhr", "rdhr", "billiard", "boltzmann", "reflective-hmc", "crhmc", "dikin", "ball")) {
    run <- sample_body(triangle, walk = walk, ess = 400)
    if (walk != "auto") expect_identical(run$walk, walk)
    expect_identical(run$dimension, 2L)
    expect_lt(max(abs(rowSums(as.matrix(run)) - 1)), 1e-9)
    expect_law(as.matrix(run)[, "b"], function(x) pbeta(x, 1, 2), 400)
    expect_law(rowSums(as.matrix(sample_body(disk, walk = walk, ess = 300))^2), punif, 300)
  }
})

test_that("double precision takes other flights, and keeps the law", {
  draws <- lapply(c(TRUE, FALSE), function(precise) {
    set.seed(1)
    as.matrix(sample_body(triangle, walk = "billiard", ess = 400, double_precision = precise))[, "b"]
  })
  expect_false(identical(draws[[1]], draws[[2]]))
  expect_law(draws[[1]], function(x) pbeta(x, 1, 2), 400)
  expect_error(sample_body(triangle, double_precision = NA), "double_precision")
})

test_that("the Boltzmann law is a truncated exponential, towards the body's optimum by default", {
  set.seed(2)
  cdf <- function(x) pexp(x, 4) / pexp(1, 4)
  expect_law(as.matrix(sample_body(square, boltzmann_target(c(q = 2, p = 0), 0.5)))[, "q"], cdf, 1000)
  square[c("cost", "maximize")] <- list(c(4, 0), TRUE)
  expect_law(1 - as.matrix(sample_body(square, boltzmann_target()))[, "p"], cdf, 1000)
})

test_that("a Gaussian is cut off by the body", {
  set.seed(3)
  cdf <- function(x) (pnorm(x, 2, 0.5) - pnorm(0, 2, 0.5)) / (pnorm(1, 2, 0.5) - pnorm(0, 2, 0.5))
  expect_law(as.matrix(sample_body(square, gaussian_target(2, sd = 0.5)))[, "p"], cdf, 1000)
  covariance <- matrix(c(0.25, 0, 0, 9), 2, dimnames = list(NULL, c("q", "p")))
  expect_law(as.matrix(sample_body(square, gaussian_target(c(0, 2), covariance = covariance)))[, "q"], cdf, 1000)
})

test_that("a density of R functions is kept, with or without a gradient, whatever the threads", {
  set.seed(4)
  log_density <- function(x) 3 * log(x["a"])
  gradient <- function(x) c(3 / x["a"], 0, 0)
  for (walk in c("auto", "crhmc")) {
    run <- sample_body(triangle, density_target(log_density, gradient), walk, ess = 300, threads = 2)
    expect_law(as.matrix(run)[, "a"], function(x) pbeta(x, 4, 2), 300)
  }
  run <- sample_body(triangle, density_target(log_density), ess = 300, threads = 2)
  expect_law(as.matrix(run)[, "a"], function(x) pbeta(x, 4, 2), 300)
})

test_that("the boundary is sampled by length", {
  set.seed(5)
  circle <- as.matrix(sample_boundary(disk, ess = 400))
  expect_lt(max(abs(rowSums(circle^2) - 1)), 1e-8)
  expect_law(atan2(circle[, "y"], circle[, "x"]), function(angle) punif(angle, -pi, pi), 400)
  edges <- as.matrix(sample_boundary(polytope(lower = 0, upper = c(3, 1))))
  expect_near(mean(abs(edges[, 1] - 1.5) > 1.5 - 1e-9), 1 / 4, 0.06)
})

test_that("set.seed decides the draws on any number of threads", {
  draw <- function(seed, threads) {
    set.seed(seed)
    sample_body(triangle, draws = 800, threads = threads)$draws
  }
  expect_identical(draw(1, 1), draw(1, 2))
  expect_false(identical(draw(1, 1), draw(2, 1)))
})

test_that("draws keep their names, print, plot, and agree with posterior", {
  set.seed(6)
  run <- sample_body(triangle, draws = 900, chains = 3)
  expect_identical(dim(as.array(run)), c(300L, 3L, 3L))
  expect_equal(summary(run)$mean, unname(colMeans(as.matrix(run))))
  expect_output(print(run), "3 chains of 300")
  with_plots({
    expect_invisible(plot(run))
    expect_invisible(plot(run, type = "points"))
    plot(run, c("a", "c"), xlim = c(0, 10), xaxs = "i")
    expect_equal(par("usr")[1:2], c(0, 10))
    expect_refusal(plot(run, "z"), "variables must be")
  })
  skip_if_not_installed("posterior")
  draws <- posterior::as_draws_array(run)
  expect_identical(posterior::variables(draws), c("a", "b", "c"))
  theirs <- posterior::summarise_draws(posterior::as_draws(run))
  for (figure in c("rhat", "ess_bulk", "ess_tail")) {
    expect_equal(summary(run)[[figure]], as.numeric(theirs[[figure]]), tolerance = 1e-6)
  }
})

test_that("what cannot be sampled is refused by name", {
  expect_refusal(sample_body(polytope(c(1, 1), -1, lower = 0)), "empty")
  expect_refusal(sample_body(polytope(lower = 0, upper = c(shut = 1, open = Inf))), "open")
  expect_refusal(sample_body(square, gaussian_target(0), "billiard"), "does not suit a Gaussian")
  expect_refusal(sample_body(square, density_target(sum), "crhmc"), "without a gradient")
  expect_refusal(sample_body(square, gaussian_target(c(0, NA))), "mean holds NA")
  expect_refusal(sample_body(square, gaussian_target(1:3)), "mean has length 3")
  expect_refusal(sample_body(square, density_target(function(x) NA)), "result of log_density holds NA")
  expect_refusal(sample_body(square, density_target(identity)), "result of log_density has length 2")
  expect_refusal(sample_body(square, ess = 10, draws = 10), "not both")
  expect_refusal(sample_body(square, chains = 1.5), "chains must be a whole number")
  expect_refusal(sample_body(square, walk = NA), "walk must be one of")
})

project <- function(point, set, ...) {
  conditional_gradient(function(x) sum((x - point)^2), function(x) 2 * (x - point), set, ...)
}

test_that("conditional gradient finds projections that are known in closed form", {
  point <- c(0.9, 0.5, -0.2)
  corner <- function(g) as.numeric(seq_along(g) == which.min(g))
  for (set in list(probability_simplex(3), triangle, oracle_set(3, corner))) {
    for (variant in c("blended-pairwise", "pairwise", "away-step", "classical")) {
      found <- project(point, set, variant)
      expect_identical(found$status, "optimal")
      expect_near(found$x, c(0.7, 0.3, 0), 1e-3)
      expect_lte(found$bound, 0.12 + 1e-12)
    }
  }
  expect_near(project(c(3, -4), norm_ball(2))$x, c(0.6, -0.8), 1e-2)
  expect_near(project(c(3, -4), norm_ball(2, 1, 3))$x, c(1, -2), 1e-2)
  expect_near(project(c(3, -0.5), norm_ball(2, Inf))$x, c(1, -0.5), 1e-2)
})

test_that("a start inside serves a function that is infinite at the vertices", {
  counts <- c(a = 1, b = 3, c = 6)
  loss <- function(x) suppressWarnings(-sum(counts * log(x)))
  shares <- probability_simplex(names(counts))
  found <- conditional_gradient(loss, function(x) -counts / x, shares, start = rep(1 / 3, 3))
  expect_equal(found$x, counts / 10, tolerance = 1e-3)
})

test_that("submodular minimizers agree with brute force", {
  set.seed(1)
  weights <- matrix(runif(49), 7) / 3
  gains <- rnorm(7)
  cut <- function(set) sum(weights[set, !set]) - sum(gains[set]) + 2
  values <- apply(expand.grid(rep(list(c(FALSE, TRUE)), 7)), 1, cut)
  for (method in c("min-norm-point", "cutting-plane", "annealing")) {
    best <- minimize_submodular(cut, letters[1:7], method)
    expect_identical(best$status, "optimal")
    expect_named(best$x, letters[1:7])
    expect_near(c(cut(best$x), best$bound, 2 + sum(pmin(best$base, 0))), rep(min(values), 3))
  }
})

test_that("a function's bad result is refused by name", {
  expect_refusal(conditional_gradient(sum, function(x) 1, norm_ball(2)), "result of gradient has length 1")
  expect_refusal(conditional_gradient(function(x) NA, identity, norm_ball(2)), "result of fn holds NA")
  expect_refusal(conditional_gradient(function(x) NaN, identity, norm_ball(2)), "NaN")
  expect_refusal(project(1:2, oracle_set(2, function(g) "a")), "result of minimize must be numeric")
  expect_refusal(project(1:2, disk), "set must come from")
  expect_refusal(minimize_submodular(function(set) NA, 3), "result of fn holds NA")
})

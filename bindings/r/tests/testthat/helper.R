example_file <- function(name) system.file("extdata", name, package = "convexwalk")

triangle <- polytope(Aeq = c(1, 1, 1), beq = 1, lower = 0, names = c("a", "b", "c"))
square <- polytope(lower = 0, upper = c(p = 1, q = 1))
disk <- spectrahedron(list(diag(2), x = diag(c(1, -1)), y = 1 - diag(2)), "positive")

# Maximizing 3x + 5y gives 36 at (2, 6), with the duals 0, 3/2 and 1.
plant <- polytope(rbind(one = c(x = 1, y = 0), two = c(0, 2), three = c(3, 2)), c(4, 12, 18), lower = 0)

expect_refusal <- function(call, cause) expect_error(call, cause, class = "convexwalk_error", fixed = TRUE)

expect_near <- function(values, expected, tolerance = 1e-5) {
  expect_length(values, length(expected))
  expect_lt(max(abs(values - expected)), tolerance)
}

# Kolmogorov's distance from the exact law. Independent draws pass this limit once in 100,000 runs.
expect_law <- function(values, cdf, ess) {
  uniform <- sort(cdf(values))
  expect_lt(max(abs(uniform - seq_along(uniform) / length(uniform))), 2.5 / sqrt(ess))
}

with_plots <- function(code) {
  pdf(NULL)
  on.exit(dev.off())
  code
}

# Far more than a run can reach before it is stopped.
endless <- function(...) sample_body(triangle, draws = 1e6, thinning = 1e6, ...)

test_that("an error in an R function arrives as it was raised", {
  raise <- function(...) stop(errorCondition("mine", class = "own_error"))
  expect_error(sample_body(square, density_target(raise)), class = "own_error")
  expect_error(conditional_gradient(raise, identity, norm_ball(2)), class = "own_error")
  expect_error(minimize_submodular(raise, 3), class = "own_error")
  expect_error(solve_program(plant, c(1, 1), progress = raise), class = "own_error")
  expect_error(endless(threads = 2, progress = function(state) if (state$seconds > 0.2) raise()), class = "own_error")
})

test_that("Ctrl-C interrupts a run on several threads, and the next run works", {
  sent <- FALSE
  press <- function(state) {
    if (!sent && state$seconds > 0.2) {
      sent <<- TRUE
      system(paste("(sleep 0.2; kill -INT", Sys.getpid(), ") &"))
    }
    NULL
  }
  outcome <- tryCatch(endless(threads = 2, time_limit = 60, progress = press), interrupt = function(signal) "interrupt")
  expect_identical(outcome, "interrupt")
  expect_identical(sample_body(triangle, ess = 200)$status, "converged")
})

test_that("a progress function or a time limit stops a run and keeps its result", {
  expect_identical(solve_program(plant, c(1, 1), progress = function(state) FALSE)$status, "interrupted")
  expect_warning(run <- endless(time_limit = 0), "stopped early", class = "convexwalk_warning")
  expect_output(print(run), "time_limit, not mixed")
  expect_identical(dim(as.matrix(run)), c(0L, 3L))
  stop_soon <- function(state) !isTRUE(state$fraction > 0)
  expect_warning(run <- sample_body(triangle, draws = 1e7, progress = stop_soon), "interrupted")
  expect_gt(nrow(as.matrix(run)), 0)
})

test_that("the progress bar goes to standard error, and only when asked for", {
  shown <- function(progress) {
    capture.output(invisible(suppressWarnings(endless(time_limit = 1, progress = progress))), type = "message")
  }
  expect_match(shown(TRUE), "0%", all = FALSE)
  expect_length(shown(FALSE), 0)
})

\name{convexwalk-package}
\alias{convexwalk-package}
\alias{convexwalk}
\docType{package}
\title{A Short Guide to convexwalk}
\description{
Make a body with \code{\link{polytope}}, \code{\link{spectrahedron}} or \code{\link{read_program}}. Then draw from it
with \code{\link{sample_body}} or \code{\link{sample_boundary}}, or optimize over it with \code{\link{solve_program}} or
\code{\link{conditional_gradient}}. \code{\link{minimize_submodular}} minimizes set functions. No start point, rounding,
burn-in or thinning is asked for.

The examples below sample a pentagon and a spectrahedron, and solve a semidefinite program.
}
\section{Randomness, errors and interrupts}{
\code{\link{set.seed}} decides every result, on any number of threads.

Bad input raises an error of class \code{convexwalk_error} that names the argument, and warnings have the class
\code{convexwalk_warning}. An error in one of your functions arrives unchanged. Your functions are called on the main
thread only.

Ctrl-C interrupts a run as it does any R code. To stop and keep the result so far, set \code{time_limit}, or return
\code{FALSE} from a \code{progress} function.
}
\examples{
set.seed(1)

## A pentagon is five inequalities, A x <= b.
angles <- 2 * pi * (1:5) / 5
pentagon <- polytope(cbind(x = sin(angles), y = -cos(angles)), rep(1, 5))
inside <- sample_body(pentagon, draws = 1000)
inside
plot(inside, asp = 1)
points(as.matrix(sample_boundary(pentagon, draws = 400)), col = "red", pch = 20)

## The correlation matrices of order 3 are a spectrahedron: I + a E12 + b E13 + c E23 is positive semidefinite.
pair <- function(i, j) replace(matrix(0, 3, 3), rbind(c(i, j), c(j, i)), 1)
correlations <- spectrahedron(list(diag(3), a = pair(1, 2), b = pair(1, 3), c = pair(2, 3)), form = "positive")
draws <- sample_body(correlations, ess = 400)
summary(draws)  # each correlation has the standard deviation 1/2
plot(draws, type = "points")

## How small can a + b + c be? The dual matrix proves the bound of -3/2.
least <- solve_program(correlations, cost = c(1, 1, 1))
least
least$dual_blocks
}

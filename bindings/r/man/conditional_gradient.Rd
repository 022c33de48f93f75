\name{conditional_gradient}
\alias{conditional_gradient}
\alias{probability_simplex}
\alias{norm_ball}
\alias{oracle_set}
\title{Minimize a Smooth Convex Function over a Set}
\description{
The method of Frank and Wolfe and its variants. They need only to minimize linear functions over the set. The bound holds
if \code{fn} is convex and \code{gradient} is its gradient.
}
\usage{
conditional_gradient(fn, gradient, set, variant = "blended-pairwise",
                     start = NULL, tolerance = 1e-6, time_limit = Inf,
                     iteration_limit = Inf, progress = interactive())
probability_simplex(variables, total = 1)
norm_ball(variables, p = 2, radius = 1)
oracle_set(variables, minimize)
}
\arguments{
\item{fn, gradient}{functions of a named vector.}
\item{set}{a bounded \code{\link{polytope}}, or the result of one of the other three functions.}
\item{variant}{\code{"blended-pairwise"}, \code{"pairwise"}, \code{"away-step"} or \code{"classical"}.}
\item{start}{a point of the set, needed where \code{fn} is not finite at the vertices. That it lies in the set is not
  checked.}
\item{tolerance, time_limit, iteration_limit, progress}{as in \code{\link{solve_program}}.}
\item{variables}{their number or their names.}
\item{total}{the sum of the entries.}
\item{p, radius}{the norm, from 1 to \code{Inf}, and the ball's radius.}
\item{minimize}{a function of \code{g} that returns a point \code{x} of the set with the least \code{sum(g * x)}.}
}
\value{A \code{\link{cw_solution}}.}
\examples{
## The lasso
X <- scale(mtcars[, -1])
y <- mtcars$mpg - mean(mtcars$mpg)
conditional_gradient(function(w) sum((X \%*\% w - y)^2),
                     function(w) 2 * crossprod(X, X \%*\% w - y),
                     norm_ball(colnames(X), p = 1, radius = 4))
}

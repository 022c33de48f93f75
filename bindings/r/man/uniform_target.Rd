\name{uniform_target}
\alias{uniform_target}
\alias{boltzmann_target}
\alias{gaussian_target}
\alias{density_target}
\title{Laws to Sample}
\description{
Each law is cut off by the body. The Boltzmann law has the density \code{exp(-sum(cost * x) / temperature)}.
}
\usage{
uniform_target()
boltzmann_target(cost = NULL, temperature = 1)
gaussian_target(mean, sd = 1, covariance = NULL)
density_target(log_density, gradient = NULL)
}
\arguments{
\item{cost}{one number a variable. By default the body's objective, negated if that is maximized.}
\item{temperature}{a positive number.}
\item{mean}{one number, or one a variable. It may lie far outside the body.}
\item{sd, covariance}{one standard deviation for all variables, or a positive definite matrix.}
\item{log_density}{a concave function of a named vector, up to a constant. It may return \code{-Inf}.}
\item{gradient}{the gradient of \code{log_density}, for the Hamiltonian walks.}
}
\value{A \code{target} for \code{\link{sample_body}}.}
\examples{
set.seed(1)
square <- polytope(lower = 0, upper = c(p = 1, q = 1))
sample_body(square, gaussian_target(c(2, 0.5), sd = 0.3), ess = 200)
sample_body(square, density_target(function(x) 3 * log(x["p"]) + log(x["q"])), ess = 200)
}

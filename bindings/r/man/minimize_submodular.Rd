\name{minimize_submodular}
\alias{minimize_submodular}
\title{Minimize a Submodular Set Function}
\description{
A set function is submodular if an element adds less the larger the set that it joins. The bound holds only for such a
function.
}
\usage{
minimize_submodular(fn, elements, method = "min-norm-point", tolerance = 1e-6,
                    time_limit = Inf, iteration_limit = Inf,
                    progress = interactive())
}
\arguments{
\item{fn}{a function of a named logical vector that marks the set.}
\item{elements}{their number or their names.}
\item{method}{\code{"min-norm-point"}, or the randomized \code{"cutting-plane"} or \code{"annealing"}.}
\item{tolerance, time_limit, iteration_limit, progress}{as in \code{\link{solve_program}}.}
}
\value{
A \code{\link{cw_solution}} whose \code{x} marks the best set. Its \code{base} is the point of the base polytope that
proves the bound.
}
\examples{
## Which products pay, when they share a cost with economies of scale?
profit <- c(bread = 5, cake = 1, rolls = 4, tarts = 0.5)
best <- minimize_submodular(function(made) 5 * sqrt(sum(made)) - sum(profit[made]), names(profit))
names(which(best$x))
}

\name{sample_body}
\alias{sample_body}
\alias{sample_boundary}
\title{Sample a Body or Its Boundary}
\description{
Prepares and rounds the body, tunes a walk, and runs chains until they have the effective sample size or the draws that
were asked for. \code{sample_boundary} is uniform by surface area.
}
\usage{
sample_body(body, target = uniform_target(), walk = "auto", ess = NULL,
            draws = NULL, chains = NULL, thinning = NULL, threads = 1,
            time_limit = Inf, progress = interactive(), double_precision = FALSE)
sample_boundary(body, ess = NULL, draws = NULL, chains = NULL, thinning = NULL,
                threads = 1, time_limit = Inf, progress = interactive())
}
\arguments{
\item{body}{from \code{\link{polytope}}, \code{\link{spectrahedron}} or \code{\link{read_program}}.}
\item{target}{the law; see \code{\link{uniform_target}}.}
\item{walk}{\code{"auto"}; hit-and-run as \code{"cdhr"}, \code{"rdhr"} or \code{"boltzmann"}; \code{"billiard"}, for the
  uniform law only; \code{"reflective-hmc"} or \code{"crhmc"}, which need a gradient; \code{"dikin"} or \code{"ball"}.}
\item{ess}{the effective sample size of every variable, in the bulk and for its mean; 1000 unless \code{draws} is given.}
\item{draws}{the number of draws over all chains, rounded up to a multiple of their number. They must fit in 2 GB.}
\item{chains, thinning}{the number of chains, and the steps from one draw to the next. \code{NULL} leaves them to the run.}
\item{threads}{0 is one a core. A \code{\link{density_target}} always runs on one.}
\item{time_limit}{seconds, after which the draws so far are returned with a warning.}
\item{progress}{\code{TRUE} shows a bar in a long run. A function is called up to 20 times a second with a list of
  \code{iteration}, \code{seconds}, \code{objective}, \code{bound} and \code{fraction}; returning \code{FALSE} ends the
  run with the status \code{"interrupted"}.}
\item{double_precision}{in a polytope, flights are followed in single precision, to about 1e-5 standard deviations.
  \code{TRUE} uses double precision throughout, which is slower.}
}
\value{
An object of class \code{\link{cw_samples}}. An empty body, or a target with no finite mass, is an error. Chains that
have not mixed give a warning.
}
\examples{
set.seed(1)
shares <- polytope(Aeq = c(1, 1, 1), beq = 1, lower = 0, names = c("rent", "food", "rest"))
sample_body(shares, ess = 500)
plot(sample_boundary(shares, draws = 400), c("rent", "food"))
}

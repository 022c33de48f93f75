\name{polytope}
\alias{polytope}
\alias{spectrahedron}
\alias{print.cw_body}
\alias{summary.cw_body}
\title{Polytopes and Spectrahedra}
\description{
A polytope is the set of \eqn{x} with \code{A x <= b}, \code{Aeq x == beq} and \code{lower <= x <= upper}. A
spectrahedron is the set on which \eqn{F_0 + x_1 F_1 + \dots + x_d F_d}{F0 + x1 F1 + ... + xd Fd} is semidefinite. Either
may be unbounded.
}
\usage{
polytope(A = NULL, b = NULL, Aeq = NULL, beq = NULL, lower = -Inf, upper = Inf,
         names = NULL)
spectrahedron(matrices, form, names = NULL)
}
\arguments{
\item{A, Aeq}{base matrices, data frames or matrices of the Matrix package. A vector is one row.}
\item{b, beq}{one number a row.}
\item{lower, upper}{one number, or one a variable. Names that are those of the variables are matched.}
\item{names}{the variables' names. By default the column names, the names of the bounds or of \code{matrices}, or
  \code{x1}, \code{x2} and so on.}
\item{matrices}{a list of the symmetric matrices \eqn{F_0, \dots, F_d}{F0, ..., Fd}, or a list of such lists, one for
  each block. A block of vectors is diagonal.}
\item{form}{\code{"positive"} or \code{"negative"} semidefinite, or \code{"sdpa"}: positive, with \eqn{F_0}{F0}
  subtracted. All three are in common use, so there is no default.}
}
\value{
A list of class \code{cw_body}, which can be saved and changed. It has \code{names}, \code{cost} and \code{maximize}. A
polytope adds \code{matrix} (inequalities first), \code{row_lower}, \code{row_upper}, \code{row_names}, \code{lower},
\code{upper} and \code{constant}. A spectrahedron adds \code{blocks}. \code{summary} gives a data frame of the variables.
}
\examples{
shares <- polytope(Aeq = c(1, 1, 1), beq = 1, lower = 0, names = c("rent", "food", "rest"))
shares
summary(shares)

disk <- spectrahedron(list(diag(2), x = diag(c(1, -1)), y = 1 - diag(2)), "positive")
disk
}

"""A solver for CVXPY, and uniform draws from a set of its constraints."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from . import _checks as check

cp = check.optional("cvxpy", "convexwalk.cvxpy")

from cvxpy import settings  # noqa: E402
from cvxpy.constraints import PSD, SOC  # noqa: E402
from cvxpy.reductions.solution import Solution as CvxpySolution  # noqa: E402
from cvxpy.reductions.solvers import utilities  # noqa: E402
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver  # noqa: E402

from ._checks import Array, Fields, Seed  # noqa: E402
from ._cones import ConicForm  # noqa: E402
from ._results import Solution  # noqa: E402
from ._sample import exactly  # noqa: E402
from ._solve import solve  # noqa: E402

__all__ = ["Draws", "Solver", "sample"]

# CVXPY's users read the point and the multipliers, whose errors are about the root of the gap. So the solver aims
# low, and a run that stalls on the way still counts as optimal once it has proven the usual gap.
AIMED_GAP = 1e-9
USUAL_GAP = 1e-6
INACCURATE_GAP = 1e-4


class Solver(ConicSolver):  # type: ignore[misc]
    """Solves linear, quadratic, second-order and semidefinite problems: `problem.solve(solver=Solver())`.

    Further arguments of `problem.solve` are those of `convexwalk.solve`. `method` is CVXPY's own word there, so ours
    goes to the constructor, which takes the others too. `problem.solver_stats.extra_stats` is our `Solution`.
    """

    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, PSD]  # noqa: RUF012

    def __init__(self, method: str = "interior-point", **options: Any) -> None:
        super().__init__()
        self._options = {"method": method, **options}

    def name(self) -> str:
        return "CONVEXWALK"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Fields) -> str:
        return "@misc{convexwalk, title = {convexwalk}}"

    def supports_quad_obj(self) -> bool:
        return True

    def apply(self, problem: Any) -> tuple[Fields, Any]:
        """Adds the counts of rows that CVXPY's solvers of quadratic programs report."""
        data, inverse = super().apply(problem)
        data.update(n_eq=data[settings.DIMS].zero, n_ineq=data[settings.DIMS].nonneg)
        return data, inverse

    def solve_via_data(
        self, data: Fields, warm_start: bool, verbose: bool, solver_opts: Fields, solver_cache: object = None
    ) -> tuple[ConicForm, Solution, str]:
        form = ConicForm(data)
        given = {**self._options, **solver_opts}
        given.pop("use_quad_obj", None)
        aim = AIMED_GAP if given["method"] in ("interior-point", "simplex") else USUAL_GAP
        answer = solve(form.program(), **{"tolerance": aim, "polish": form.has_vertices, **given})
        if verbose:
            print(answer)
        return form, answer, _status(answer, given.get("tolerance", USUAL_GAP))

    def invert(self, solution: tuple[ConicForm, Solution, str], inverse_data: Any) -> Any:
        form, answer, status = solution
        facts = {
            settings.SOLVE_TIME: answer.work.seconds,
            settings.NUM_ITERS: answer.work.iterations,
            settings.EXTRA_STATS: answer,
        }
        duals = {}
        if status != cp.UNBOUNDED and (multipliers := form.multipliers(answer)) is not None:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = utilities.get_dual_values(multipliers, utilities.extract_dual_value, constraints)
            for one in constraints:
                if isinstance(one, PSD) and one.args[0].ndim > 2:  # CVXPY shapes all other duals itself
                    duals[one.id] = np.reshape(duals[one.id], one.args[0].shape, order="F")
        if answer.x is None or status not in settings.SOLUTION_PRESENT:
            value = {cp.INFEASIBLE: np.inf, cp.UNBOUNDED: -np.inf}.get(status)
            return CvxpySolution(status, value, {}, duals, facts)
        point = {inverse_data[self.VAR_ID]: answer.x[: form.variables]}
        return CvxpySolution(status, answer.objective + inverse_data[settings.OFFSET], point, duals, facts)


def _status(answer: Solution, enough: float) -> str:
    if answer.status in ("optimal", "infeasible", "unbounded"):
        return answer.status
    if answer.gap <= enough:
        return "optimal"
    if answer.status == "stalled" and answer.gap <= INACCURATE_GAP:
        return "optimal_inaccurate"
    if answer.status != "stalled" and answer.x is not None:
        return "user_limit"
    raise cp.SolverError(f"convexwalk ended with the status {answer.status}. {answer.reason}")


class Draws(Mapping[Any, Array]):
    """The draws of each CVXPY variable, in the shape (n, *variable.shape). A variable's name serves as a key too."""

    def __init__(self, variables: list[Any], draws: list[Array]) -> None:
        self._variables, self._draws = variables, draws

    def __getitem__(self, key: Any) -> Array:
        found = [
            k for k, one in enumerate(self._variables) if one is key or (isinstance(key, str) and one.name() == key)
        ]
        if len(found) != 1:
            raise KeyError(key)
        return self._draws[found[0]]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)

    def __repr__(self) -> str:
        return f"Draws({', '.join(f'{variable.name()}: {draws.shape}' for variable, draws in self.items())})"


def _is_mirrored(variable: Any) -> bool:
    return variable.ndim >= 2 and any(variable.attributes[kind] for kind in ("symmetric", "PSD", "NSD"))


def _numbered(variables: list[Any]) -> tuple[list[Any], int]:
    """Numbers the variables' entries from 1, with 0 below a symmetric one's diagonal. Also gives the last number."""
    numbers, last = [], 0
    for variable in variables:
        is_real = not (variable.is_complex() or variable.attributes["boolean"] or variable.attributes["integer"])
        check.require(is_real, f"the variable {variable.name()} of constraints must be real and continuous")
        own = np.arange(last + 1, last + 1 + variable.size).reshape(variable.shape)
        numbers.append(np.triu(own) if _is_mirrored(variable) else own)
        last += variable.size
    return numbers, last


def sample(constraints: Iterable[Any], n: int, *, seed: Seed = None, **options: Any) -> Draws:
    """`n` uniform draws from the set that `constraints` describe, in their own variables.

    The constraints may be linear, `cvxpy.SOC` or semidefinite. An atom such as `norm` or `abs` makes CVXPY add
    variables, and uniform draws in the larger set are not uniform in yours, so such a set raises ValueError. Further
    arguments are those of `convexwalk.sample`.
    """
    listed = list(constraints) if isinstance(constraints, Iterable) else [constraints]
    check.require(all(isinstance(one, cp.Constraint) for one in listed), "constraints must list CVXPY's constraints")
    variables = cp.Problem(cp.Minimize(0), listed).variables()
    check.require(variables, "constraints have no variables")
    # Each entry costs its own number. The solver's cost vector then says which entry each of its variables is.
    numbers, last = _numbered(variables)
    marks = sum(cp.sum(cp.multiply(own, variable)) for own, variable in zip(numbers, variables, strict=True))
    try:
        data = cp.Problem(cp.Minimize(marks), listed).get_problem_data(Solver())[0]
    except (cp.DCPError, cp.SolverError) as error:
        raise ValueError(f"constraints must be linear, second-order or semidefinite: {error}") from None
    entries = np.rint(data["c"]).astype(int)
    check.require(
        entries.all(),
        "CVXPY can express these constraints only with extra variables, and the draws would not be uniform in yours. "
        "Write abs(x) <= t as two inequalities, and norm(x) <= t as cvxpy.SOC(t, x); or use convexwalk.OracleBody",
    )
    draws = exactly(n, ConicForm(data).program().body, seed=seed, **options)
    by_number = np.zeros((len(draws), last + 1))
    by_number[:, entries] = draws
    whole = [
        np.maximum(own, own.swapaxes(-1, -2)) if _is_mirrored(v) else own
        for own, v in zip(numbers, variables, strict=True)
    ]
    return Draws(variables, [by_number[:, own] for own in whole])

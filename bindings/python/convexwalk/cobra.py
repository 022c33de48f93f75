"""Stand-ins for COBRApy's `sample` and `flux_variability_analysis`.

They see a model as it stands in memory, with the constraints and variables that were added, and leave it unchanged.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _checks as check
from . import _core
from ._checks import Array, Fields, Seed
from ._fluxes import FluxProblem
from ._polytope import Polytope
from ._program import Program
from ._run import ProgressOption, Run, warn
from ._sample import exactly
from ._solve import solve

__all__ = ["flux_variability_analysis", "sample", "to_program"]

pandas = check.optional("pandas", "convexwalk.cobra")
sparse = check.optional("scipy.sparse", "convexwalk.cobra")

COBRA_METHODS = ("optgp", "achr", "chrr")

# The relative gap to which the ends of a range are proven.
RANGE_TOLERANCE = 1e-9


def to_program(model: Any, fraction_of_optimum: float | None = None) -> Program:
    """The model as a linear program, for `convexwalk.sample`, `solve` and `volume`.

    Its variables are the net fluxes, in the order of the reactions, and after them any that the model needs besides.
    With `fraction_of_optimum` the objective must reach that share of its optimum.
    """
    problem = FluxProblem.of(model, with_objective=True)
    problem.drop_slacks()
    program = problem.program()
    return program if fraction_of_optimum is None else _narrowed(program, fraction_of_optimum)


def _narrowed(program: Program, fraction: float) -> Program:
    """COBRApy bounds the objective by `fraction` times the optimum, on the side that the sense asks for."""
    fraction = check.positive("fraction_of_optimum", fraction, or_zero=True)
    best = solve(program, method="simplex", tolerance=RANGE_TOLERANCE, progress=False)
    if best.success:
        room = (1 - fraction) * (best.objective if program.maximize else -best.objective)
        beyond = f"fraction_of_optimum is {fraction}, which asks for more than the optimum of {best.objective}"
        check.require(room >= -RANGE_TOLERANCE, beyond)
    with Run("optimum") as settings:
        fields = _core.near_optimal(program._fields(), abs(1 - fraction), settings)
    if isinstance(fields, str):
        raise RuntimeError(f"the search for the model's optimum ended with the status {fields}")
    return Program._received(fields)


def _loose(body: Polytope, reactions: int) -> list[str]:
    """The variables after the fluxes that the equalities do not tie to them."""
    others = reactions + np.flatnonzero(body.lower[reactions:] < body.upper[reactions:])
    if others.size == 0:
        return []
    block = body.matrix[np.flatnonzero(body.row_lower == body.row_upper)][:, others]
    block = block[np.flatnonzero(np.diff(block.indptr))].toarray()
    block /= np.maximum(abs(block).max(axis=0, initial=0), np.finfo(float).tiny)
    moves = check.optional("scipy.linalg", "convexwalk.cobra").null_space(np.vstack([block, np.zeros(others.size)]))
    names = body.names
    return [names[j] for j in others[np.linalg.norm(moves, axis=1) > np.sqrt(np.finfo(float).eps)]]


def sample(
    model: Any,
    n: int,
    method: str = "auto",
    thinning: int | None = None,
    processes: int = 1,
    seed: Seed = None,
    *,
    fraction_of_optimum: float | None = None,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Any:
    """A DataFrame of `n` draws that are uniform in the net fluxes, with a column for each reaction.

    If added variables can move while all fluxes stand still, the draws are uniform in both together, and a warning says
    so. A draw is worth about half an independent one. For diagnostics, or to run to an effective size, pass
    `to_program(model)` to `convexwalk.sample`.

    Args:
        method: one of `convexwalk.WALKS`. COBRApy's names stand for "auto".
        thinning: steps from one draw to the next. By default the run measures what it needs.
        processes: the number of threads.
        fraction_of_optimum: keeps the fluxes whose objective reaches this share of the optimum.
    """
    check.choice("method", method, (*_core.walk_names, *COBRA_METHODS))
    threads = check.whole("processes", processes, 0)
    problem = FluxProblem.of(model, with_objective=fraction_of_optimum is not None)
    problem.drop_slacks()
    program = problem.program()
    if fraction_of_optimum is not None:
        program = _narrowed(program, fraction_of_optimum)
    assert isinstance(program.body, Polytope)
    if loose := _loose(program.body, problem.reactions):
        warn(
            f"no equality ties {', '.join(loose[:5])}{' and others' if len(loose) > 5 else ''} to the fluxes, "
            "so the draws are uniform in the fluxes and these variables together, and not in the fluxes alone"
        )
    walk = "auto" if method in COBRA_METHODS else method
    limits = {"threads": threads, "time_limit": time_limit, "progress": progress}
    draws = exactly(n, program, walk=walk, thinning=thinning, seed=seed, **limits)
    return pandas.DataFrame(draws[:, : problem.reactions], columns=problem.names[: problem.reactions], copy=False)


class _Ranges:
    """Hands one cost after another to the simplex method. A bound that any vertex on the way touches needs no run."""

    def __init__(self, body: Polytope, wanted: list[int]) -> None:
        self._body = body
        self._bounds = np.array([body.lower, body.upper])
        self._open = [(side, j) for side in (1, 0) for j in reversed(wanted)]
        self._count = len(self._open)
        self._current: tuple[int, int] | None = None
        self.ends = np.full(self._bounds.shape, np.nan)

    def share(self) -> float:
        return 1 - len(self._open) / max(1, self._count)

    def next_cost(self, solution: Fields) -> Array | None:
        self._record(solution)
        while self._open:
            side, j = self._current = self._open.pop()
            if np.isnan(self.ends[side, j]):
                cost = np.zeros(self._body.variables)
                cost[j] = -1 if side else 1
                return cost
        return None

    def _record(self, solution: Fields) -> None:
        status, x = solution["status"], solution["x"]
        check.require(status != "infeasible", "the model is infeasible")
        if status == "optimal":
            np.copyto(self.ends, self._bounds, where=x == self._bounds)
        elif status != "unbounded":
            goal = "a first vertex" if self._current is None else f"the range of {self._body.names[self._current[1]]}"
            raise RuntimeError(f"the search for {goal} ended with the status {status}. {solution['reason']}")
        if self._current is not None:
            self.ends[self._current] = x[self._current[1]] if status == "optimal" else self._bounds[self._current]


def _with_total_flux(body: Polytope, reactions: int, factor: float) -> Polytope:
    """Keeps the sum of the absolute fluxes within `factor` times its least.

    A flux v that can run both ways gets a variable r >= max(0, -v), so that v + 2 r is at least its size.
    """
    lower, upper = body.lower[:reactions], body.upper[:reactions]
    both = np.flatnonzero((lower < 0) & (upper > 0))
    total = np.zeros(body.variables + both.size)
    total[:reactions], total[body.variables :] = np.where(upper > 0, 1, -1), 2
    fluxes = sparse.identity(body.variables, format="csr")[both]
    rows = sparse.vstack([sparse.bmat([[body.matrix, None], [fluxes, sparse.identity(both.size)]]), total[None]])
    zeros, endless = np.zeros(both.size), np.full(both.size, np.inf)

    def capped(most: float) -> Polytope:
        sides = np.r_[body.row_lower, zeros, -np.inf], np.r_[body.row_upper, endless, most]
        names = [*body.names, *(f"the reverse of {body.names[j]}" for j in both)]
        return Polytope.from_rows(rows, *sides, np.r_[body.lower, zeros], np.r_[body.upper, endless], names)

    least = solve(capped(np.inf), total, method="simplex", tolerance=RANGE_TOLERANCE, progress=False)
    check.require(least.status != "infeasible", "the model is infeasible")
    if not least.success:
        raise RuntimeError(f"the search for the least total flux ended with the status {least.status}. {least.reason}")
    return capped(factor * least.objective)


def flux_variability_analysis(
    model: Any,
    reaction_list: Iterable[Any] | None = None,
    loopless: bool | None = None,
    fraction_of_optimum: float = 1.0,
    pfba_factor: float | None = None,
    processes: int | None = None,
    *,
    progress: bool | None = None,
) -> Any:
    """A DataFrame with the proven `minimum` and `maximum` of each flux. An end without a limit is infinite.

    Args:
        reaction_list: reactions or their identifiers; by default all.
        fraction_of_optimum: the share of its optimum that the objective must reach.
        loopless: is not supported.
        pfba_factor: keeps the sum of the absolute fluxes within this factor of its least; 1 or more.
        processes: has no effect. Each program starts from the vertex of the last, on one thread.
    """
    check.require(not loopless, "loopless is not supported: the fluxes without loops are not a convex set")
    if pfba_factor is not None:
        pfba_factor = check.positive("pfba_factor", pfba_factor)
        check.require(pfba_factor >= 1, f"pfba_factor must be at least 1, not {pfba_factor}")
    body = to_program(model, fraction_of_optimum).body
    assert isinstance(body, Polytope)
    column = {reaction.id: j for j, reaction in enumerate(model.reactions)}
    listed = [reaction_list] if isinstance(reaction_list, str) else reaction_list
    names = list(column) if listed is None else [getattr(reaction, "id", reaction) for reaction in listed]
    for name in names:
        check.require(name in column, f"reaction_list names {name!r}, which the model does not have")
    wanted = [column[name] for name in names]
    if pfba_factor is not None:
        body = _with_total_flux(body, len(column), pfba_factor)
    ranges = _Ranges(body, wanted)
    with Run("flux ranges", progress, tolerance=RANGE_TOLERANCE, share=ranges.share) as settings:
        _core.solve_each(body._fields(), ranges.next_cost, settings)
    return pandas.DataFrame(ranges.ends[:, wanted].T, names, ["minimum", "maximum"])

"""`solve` for programs, and `minimize` for functions."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _core
from ._body import Body
from ._checks import Array, Seed
from ._program import Program, body_of
from ._results import Solution
from ._run import ProgressOption, Run

Function: TypeAlias = Callable[[Array], Any]
Gradient: TypeAlias = Callable[[Array], ArrayLike] | Literal[True]


def solve(
    program: Program | Body,
    cost: ArrayLike | None = None,
    *,
    method: str = "auto",
    walk: str = "auto",
    tolerance: float = 1e-6,
    polish: bool = False,
    rigorous: bool = False,
    seed: Seed = 1,
    threads: int = 1,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    progress: ProgressOption = None,
) -> Solution:
    """Solves a linear, quadratic or semidefinite program to a proven gap.

    Args:
        program: a `Program`, or a body over which `cost @ x` is minimized.
        method: one of `METHODS`. "auto" picks by the size of the program; a named method never hands over to another.
        walk: one of `WALKS`, for a randomized method.
        tolerance: the relative gap to prove.
        polish: moves the answer of a linear program to an optimal vertex.
        rigorous: also tries to prove the answer with every rounding error counted.
        seed: an integer, a NumPy generator, or None for a fresh one.
        threads: 0 is one a core. The result does not depend on it.
        time_limit: in seconds.
        progress: None shows a bar for a long run on a terminal or in a notebook, and True and False force the choice. A
            function gets a `Progress` about 20 times a second, and ends the run by returning False.
    """
    if isinstance(program, Program):
        check.require(cost is None, "cost goes with a body, and a Program has its own: pass program.body")
    else:
        check.require(isinstance(program, Body), f"program must be a Program or a body, not {type(program).__name__}")
        check.require(cost is not None, "cost is needed with a body")
        program = Program(program, cost)
    problem = program._fields()
    with Run(
        "solve",
        progress,
        tolerance=tolerance,
        threads=threads,
        time_limit=time_limit,
        iteration_limit=iteration_limit,
        seed=check.seed(seed),
        method=check.choice("method", method, _core.method_names),
        walk=check.choice("walk", walk, _core.walk_names),
        polish=check.flag("polish", polish),
        rigorous=check.flag("rigorous", rigorous),
    ) as settings:
        fields = _core.solve(problem, settings)
    if problem["kind"] == "semidefinite":
        sign = -1 if program.maximize else 1
        for name, outward in (("objective", sign * math.inf), ("bound", -sign * math.inf)):
            fields[name] = sign * fields[name] + program.constant
            if program.constant != 0 and fields["rigorous"] and math.isfinite(fields[name]):
                fields[name] = math.nextafter(fields[name], outward)
    return Solution._received(fields, names=program.names)


def with_gradient(name: str, function: Function, gradient: Gradient) -> Callable[[Array], tuple[float, Array]]:
    """One function for both. Where the value is +infinity the gradient is not asked for."""
    check.function(name, function)
    check.require(gradient is True or callable(gradient), f"the gradient of {name} must be a function or True")

    def both(x: Array) -> tuple[float, Array]:
        answer, slope = function(x.copy()), None
        if gradient is True:
            is_pair = isinstance(answer, tuple | list) and len(answer) == 2
            check.require(is_pair, f"{name} must return a pair (value, gradient) when its gradient is True")
            answer, slope = answer
        value = check.returned_number(name, answer)
        if value == math.inf:
            return value, np.zeros(x.size)
        slope = slope if gradient is True else gradient(x)
        return value, check.vector(f"the gradient of {name}", slope, x.size, finite=False)

    return both


def _convex(name: str, function: Any, gradient: Gradient | None, variables: int) -> tuple[str, object]:
    if gradient is not None:
        return "gradients", with_gradient(name, function, gradient)
    if callable(function):
        return "values", check.value_function(name, function)
    return "cost", check.vector(name, function, variables)


def minimize(
    body: Body | Program,
    objective: Function | ArrayLike,
    gradient: Gradient | None = None,
    *,
    constraints: Iterable[Function | tuple[Function, Gradient]] = (),
    method: str = "auto",
    walk: str = "auto",
    tolerance: float = 1e-6,
    start: ArrayLike | None = None,
    noise: float = 0.0,
    call_limit: int | None = None,
    seed: Seed = 1,
    threads: int = 1,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    progress: ProgressOption = None,
) -> Solution:
    """Minimizes a convex function over any body, and never calls it outside.

    With gradients the status is "optimal", with a proven bound. With values or an `OracleBody` it is "converged".

    Args:
        objective: a function of a point, which may return +infinity, or a cost vector.
        gradient: a function that gives a subgradient, or True if `objective` returns the pair (value, gradient).
        constraints: convex functions that must be at most 0, each alone or as a pair (function, gradient).
        method: "auto", "cutting-plane" or "annealing".
        walk: one of `WALKS`. Naming one asks for the cutting plane, since annealing picks its own.
        start: the first point to ask about.
        noise: the most by which a value of the objective is off.
        call_limit: the most calls of all the functions together.

    The other arguments are those of `solve`.
    """
    body = body_of("body", body)
    size = body.variables
    check.require(isinstance(constraints, Iterable), "constraints must be a list of functions")
    limits = []
    for k, given in enumerate(constraints):
        function, slope = given if isinstance(given, tuple) and len(given) == 2 else (given, None)
        check.function(f"constraints[{k}]", function)
        limits.append(_convex(f"constraints[{k}]", function, slope, size))
    goal = _convex("objective", objective, gradient, size)
    with Run(
        "minimize",
        progress,
        tolerance=tolerance,
        threads=threads,
        time_limit=time_limit,
        iteration_limit=iteration_limit,
        seed=check.seed(seed),
        method=check.choice("method", method, ("auto", "cutting-plane", "annealing")),
        walk=check.choice("walk", walk, _core.walk_names),
        start=None if start is None else check.vector("start", start, size),
        noise=check.positive("noise", noise, or_zero=True),
        call_limit=None if call_limit is None else check.whole("call_limit", call_limit),
    ) as settings:
        return Solution._received(_core.minimize(body._fields(), goal, limits, settings), names=body.names)

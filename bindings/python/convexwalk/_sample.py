"""`sample`, `volume` and `integrate`."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _core
from ._body import Body
from ._checks import Array, Fields, Seed
from ._program import Program, body_of
from ._results import Integral, Volume, Work
from ._run import ProgressOption, Run, warn
from ._samples import Chains, Samples, goal
from ._targets import Target, target_fields

MOST_CHAINS = 65536


def sample(
    body: Body | Program,
    target: Target | None = None,
    *,
    draws: int | None = None,
    ess: float | None = None,
    walk: str = "auto",
    chains: int | None = None,
    thinning: int | None = None,
    near_optimal: float | None = None,
    start: ArrayLike | None = None,
    diagnostics: bool = True,
    double_precision: bool = False,
    memory_limit: float = 2e9,
    seed: Seed = None,
    threads: int = 1,
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    progress: ProgressOption = None,
) -> Samples:
    """Draws from `target`, which is uniform by default, on a body or on the feasible set of a program.

    Hidden equalities are removed, the body is rounded and the walk is tuned first. An empty set, or a target with no
    finite mass on it, raises ValueError.

    Args:
        draws: how many over all chains, rounded up to a multiple of their number.
        ess: in place of `draws`, the effective size that every variable must reach. With neither it is 1000.
        walk: one of `WALKS`.
        chains: by default 4, or as many as the walk moves at once.
        thinning: steps from one draw to the next. By default a draw is worth about half an independent one.
        near_optimal: keeps the points whose objective is within this share of the program's optimum.
        start: a point strictly inside an ellipsoid or an `OracleBody`. Other bodies find their own.
        diagnostics: False skips the effective sizes and R-hat in a run that asks for `draws`.
        double_precision: makes flights in a polytope take double precision throughout, which is slower.
        memory_limit: bytes of draws that the chains may hold.
        seed: an integer, a NumPy generator, or None for a fresh one.

    The other arguments are those of `solve`.
    """
    region = body_of("body", body)
    fields = region._fields()
    if near_optimal is not None:
        near_optimal = check.positive("near_optimal", near_optimal, or_zero=True)
        if not isinstance(body, Program) or body._quadratic is not None:
            raise ValueError("near_optimal needs a Program with a linear objective")
        fields = body._fields()
        check.require("constant" in fields or body.constant == 0, "near_optimal on a spectrahedron takes no constant")
    law = target_fields("target", target, region.variables)
    seed = check.seed(seed)
    kept = {
        **goal(draws, ess),
        "diagnostics": check.flag("diagnostics", diagnostics),
        "memory_limit": check.positive("memory_limit", memory_limit, or_infinite=True),
    }
    with Run(
        "sample",
        progress,
        threads=threads,
        time_limit=time_limit,
        iteration_limit=iteration_limit,
        seed=seed,
        walk=check.choice("walk", walk, _core.walk_names),
        chains=None if chains is None else check.whole("chains", chains, 1, MOST_CHAINS),
        thinning=None if thinning is None else check.whole("thinning", thinning, 1, 2**40),
        near_optimal=near_optimal,
        double_precision=check.flag("double_precision", double_precision),
        start=None if start is None else check.vector("start", start, region.variables),
        **kept,
    ) as settings:
        sampler, result = _core.sample(fields, law, settings)
    running = Chains(sampler, (fields, law), kept, threading.Lock())
    running.hand_out(result["draws"])
    return Samples._received(result, names=region.names, seed=seed, _chains=running)


def exactly(count: int, body: Body | Program, **options: Any) -> Array:
    """`count` uniform draws, one a row, for a caller whose result has no status. The chains take turns."""
    run = sample(body, draws=check.whole("n", count), **{"diagnostics": False, **options})
    if not run.success:
        raise RuntimeError(f"sampling ended with the status {run.status}. {run.reason}")
    return np.ascontiguousarray(run.draws.swapaxes(0, 1)).reshape(len(run), -1)[: int(count)]


def _estimate(label: str, method: Callable[[Fields], Fields], options: Fields) -> Fields:
    options.update(error=check.positive("error", options["error"]), seed=check.seed(options["seed"]))
    with Run(label, **options) as settings:
        fields = method(settings)
    if fields["status"] == "stalled":
        warn(fields["reason"])
    return {**fields, "work": Work(*fields["work"]), "seed": options["seed"]}


def volume(
    body: Body | Program,
    *,
    error: float = 0.05,
    walk: str = "auto",
    seed: Seed = None,
    threads: int = 1,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Volume:
    """Estimates the volume until its logarithm has the standard error `error`.

    A flat set is measured in its own dimension, and an empty or unbounded one raises ValueError. `walk` is one of
    `WALKS` but "crhmc". The other arguments are those of `sample`.
    """
    options = {"error": error, "seed": seed, "threads": threads, "time_limit": time_limit, "progress": progress}
    method = partial(_core.volume, body_of("body", body)._fields(), check.choice("walk", walk, _core.walk_names))
    return Volume(**_estimate("volume", method, options))


def integrate(
    body: Body | Program,
    density: Target | None = None,
    function: Callable[[Array], Any] | None = None,
    *,
    error: float = 0.05,
    mean_error: float | None = None,
    seed: Seed = None,
    threads: int = 1,
    time_limit: float | None = None,
    progress: ProgressOption = None,
) -> Integral:
    """Estimates the mass of `density` on the body, and the mean of `function(x)` under it.

    A Gaussian is normalized, so that its mass is the probability of the body. `mean_error` is the standard error that
    the mean must reach, by default `error` times the function's standard deviation. The walk is picked for the
    body and the density. The other arguments are those of `volume`.
    """
    options = {"error": error, "seed": seed, "threads": threads, "time_limit": time_limit, "progress": progress}
    options["mean_error"] = None if mean_error is None else check.positive("mean_error", mean_error)
    integrand = None if function is None else check.value_function("function", function)
    region = body_of("body", body)
    method = partial(_core.integrate, region._fields(), target_fields("density", density, region.variables), integrand)
    return Integral(**_estimate("integrate", method, options))

"""The draws of a run, as tables and plots, and the way to more of them."""

import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _checks as check
from . import _core
from ._body import position
from ._checks import Array, Fields
from ._results import Result, Work
from ._run import ProgressOption, Run, warn

STATISTICS = ("mean", "sd", "5%", "median", "95%", "ess_bulk", "ess_tail", "ess_mean", "r_hat")

# `plot` shows this many variables unless it is told which.
PLOTTED_VARIABLES = 6

# Variables with a correlation this high, such as the fluxes of one pathway, would repeat a panel.
SAME_PICTURE = 0.95


def goal(draws: int | None, ess: float | None) -> Fields:
    check.require(draws is None or ess is None, "give draws or ess, not both")
    return {
        "draws": None if draws is None else check.whole("draws", draws),
        "ess": None if ess is None else check.positive("ess", ess),
    }


@dataclass(eq=False)
class Chains:
    """A sampler of the library, with the settings that outlast one run."""

    sampler: object
    borrowed: object  # the sampler calls the functions in here without owning them
    kept: Fields
    lock: threading.Lock
    _draws: Array = field(init=False)
    _checksum: bytes = field(init=False)

    def hand_out(self, draws: Array) -> None:
        """Notes the array that the user now shares with the sampler."""
        self._draws, self._checksum = draws, _checksum(draws)

    def is_intact(self) -> bool:
        return _checksum(self._draws) == self._checksum


def _checksum(draws: Array) -> bytes:
    with np.errstate(all="ignore"):
        return bytes(np.sum(draws).tobytes())


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Samples(Result):
    """The result of `sample`. The status is "converged" once the draws or the effective size asked for are there.

    Attributes:
        draws: an array of the shape (chains, draws, variables), on the memory that the chains wrote.
        dimension: of the body itself.
        thinning: the steps of the walk from one draw to the next.
        ess: the smallest bulk effective size of a variable that moves; `ess_tail` is the same for the tails.
        r_hat: the largest rank-normalized split R-hat.
        mixed: False when the chains disagree, or are too short to tell.
        seed: the integer that repeats the run.
    """

    draws: Array
    names: tuple[str, ...]
    walk: str
    dimension: int
    thinning: int
    ess: float
    ess_tail: float
    r_hat: float
    mixed: bool
    seed: int
    _statistics: Array
    _chains: Chains | None = None

    @classmethod
    def _received(cls, fields: Fields, **others: Any) -> "Samples":
        result = cls(**{**fields, "work": Work(*fields["work"]), **others})
        if result.status == "stalled":
            warn(result.reason)
        return result

    def __getstate__(self) -> Fields:
        return {**vars(self), "_chains": None}

    def __len__(self) -> int:
        return int(self.draws.shape[0] * self.draws.shape[1])

    def __getitem__(self, variable: str | int) -> Array:
        """The draws of one variable, by its name or its index, in the shape (chains, draws)."""
        return self.draws[:, :, position(self.names, variable)]

    __iter__ = None  # Python would else iterate over variables, while the length counts draws

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.draws, dtype) if copy else np.asarray(self.draws, dtype)

    @property
    def pooled(self) -> Array:
        """A view of all chains one after another, with one draw a row."""
        return self.draws.reshape(len(self), self.draws.shape[2])

    def resume(
        self,
        draws: int | None = None,
        *,
        ess: float | None = None,
        threads: int = 1,
        time_limit: float | None = None,
        progress: ProgressOption = None,
    ) -> "Samples":
        """Goes on from where the chains stand, and returns a new result with all of their draws.

        The goal counts the draws so far; without one it stays as it was. A result that was pickled or copied has no
        chains, and cannot go on. Nor can one whose draws were changed in place.
        """
        chains = self._chains
        if chains is None:
            raise ValueError(
                "these samples were pickled or copied, which leaves their chains behind: call sample again"
            )
        kept = chains.kept if draws is None and ess is None else {**chains.kept, **goal(draws, ess)}
        with Run("sample", progress, threads=threads, time_limit=time_limit, **kept) as settings:
            check.require(chains.lock.acquire(blocking=False), "these chains are running already")
            try:
                check.require(chains.is_intact(), "draws was changed in place, so the run cannot go on: change a copy")
                chains.kept = kept
                fields = _core.resume(chains.sampler, settings)
                chains.hand_out(fields["draws"])
            finally:
                chains.lock.release()
        return Samples._received(fields, names=self.names, seed=self.seed, _chains=chains)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame on the same memory, with a column for each variable and the index (chain, draw)."""
        pandas = check.optional("pandas", "to_dataframe")
        index = pandas.MultiIndex.from_product(map(range, self.draws.shape[:2]), names=["chain", "draw"])
        return pandas.DataFrame(self.pooled, index, list(self.names), copy=False)

    def to_arviz(self) -> Any:
        """ArviZ's data, whose posterior has the array `x` with the dimensions (chain, draw, variable)."""
        arviz = check.optional("arviz", "to_arviz")
        posterior, labels = {"x": self.draws}, {"coords": {"variable": list(self.names)}, "dims": {"x": ["variable"]}}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=posterior, **labels)
        return arviz.from_dict({"posterior": posterior}, **labels)

    def summary(self) -> Any:
        """A pandas DataFrame with each variable's mean, deviation, quantiles, effective sizes and R-hat."""
        check.require(len(self._statistics) > 0, "there is no summary: the run made no draws, or had diagnostics=False")
        return check.optional("pandas", "summary").DataFrame(self._statistics, list(self.names), STATISTICS, copy=True)

    def plot(self, variables: Iterable[str | int] | str | int | None = None) -> Any:
        """A Matplotlib figure with a histogram and the chains' traces for each of `variables`.

        By default these are six that differ and have the smallest effective sizes, where trouble shows first.
        """
        pyplot = check.optional("matplotlib.pyplot", "plot")
        check.require(len(self) > 0, "there are no draws to plot")
        if variables is None:
            shown = self._telling_variables()
        else:
            listed = [variables] if isinstance(variables, str) or not isinstance(variables, Iterable) else variables
            shown = [position(self.names, variable) for variable in listed]
        check.require(shown, "variables is empty")
        figure, axes = pyplot.subplots(
            len(shown), 2, figsize=(9, 1.7 * len(shown)), squeeze=False, layout="constrained"
        )
        for (left, right), j in zip(axes, shown, strict=True):
            values = self.draws[:, :, j]
            left.stairs(*_histogram(values), fill=True)
            left.set(ylabel=self.names[j], yticks=[])
            right.plot(values.T, linewidth=0.4, alpha=0.7)
        axes[-1, 1].set_xlabel("draw")
        return figure

    def _telling_variables(self) -> list[int]:
        order = np.arange(len(self.names))
        if len(self._statistics) > 0:
            order = np.argsort(self._statistics[:, STATISTICS.index("ess_bulk")])
        draws = self.pooled
        shown: list[int] = []
        for j in order.tolist():
            if len(shown) == PLOTTED_VARIABLES:
                break
            likenesses = (abs(np.corrcoef(draws[:, j], draws[:, k])[0, 1]) for k in shown)
            if not _is_fixed(draws[:, j]) and all(likeness < SAME_PICTURE for likeness in likenesses):
                shown.append(j)
        return sorted(shown) or [0]

    def _facts(self) -> dict[str, object]:
        has_figures = math.isfinite(self.ess)
        return {
            **super()._facts(),
            "draws": "{} chains of {} draws of {} variables".format(*self.draws.shape),
            "dimension": self.dimension,
            "effective size": f"{self.ess:.0f}" if has_figures else None,
            "R-hat": f"{self.r_hat:.3f}{'' if self.mixed else ', not mixed'}" if has_figures else None,
            "walk": self.walk,
            "seconds": f"{self.work.seconds:.3g}",
        }


def _is_fixed(values: Array) -> bool:
    """Whether the values differ by rounding errors alone, which is too little to cut into bins."""
    return bool(np.ptp(values) <= 1e-12 * abs(values).max())


def _histogram(values: Array, bins: int = 40) -> tuple[Any, Any]:
    low, high = float(values.min()), float(values.max())
    margin = 0.5 * max(1, abs(high)) if _is_fixed(values) else 0
    return np.histogram(values, bins, (low - margin, high + margin), density=True)

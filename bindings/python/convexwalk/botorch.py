"""A stand-in for `botorch.utils.sampling.get_polytope_samples`, which does not need PyTorch."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _checks as check
from ._checks import Array, Seed
from ._polytope import Polytope
from ._sample import exactly

__all__ = ["get_polytope_samples"]


def _plain(value: Any) -> Any:
    """A tensor may be on another device, or track gradients."""
    return value.tolist() if hasattr(value, "new_tensor") else value


def _rows(name: str, constraints: Iterable[tuple[Any, Any, Any]] | None, size: int) -> tuple[Array, Array]:
    listed = list(constraints or ())
    matrix, sides = np.zeros((len(listed), size)), np.zeros(len(listed))
    for k, constraint in enumerate(listed):
        label = f"{name}[{k}]"
        check.require(isinstance(constraint, tuple | list) and len(constraint) == 3, f"{label} must have three parts")
        indices, coefficients, side = map(_plain, constraint)
        check.require(np.ndim(indices) == 1, f"the indices of {label} must be a vector: a draw is one point")
        columns = [check.whole(f"an index of {label}", j, -size, size - 1) for j in indices]
        np.add.at(matrix[k], columns, check.vector(f"the coefficients of {label}", coefficients, len(columns)))
        sides[k] = check.vector(f"the right-hand side of {label}", side, 1)[0]
    return matrix, sides


def get_polytope_samples(
    n: int,
    bounds: Any,
    inequality_constraints: Iterable[tuple[Any, Any, Any]] | None = None,
    equality_constraints: Iterable[tuple[Any, Any, Any]] | None = None,
    seed: Seed = None,
    n_burnin: int = 10_000,
    n_thinning: int = 32,
) -> Any:
    """`n` uniform draws, one a row. They are a tensor like `bounds` if that is one, and otherwise a NumPy array.

    Args:
        bounds: two rows, of the lower and the upper bounds.
        inequality_constraints: triples that stand for `x[indices] @ coefficients >= rhs`.
        equality_constraints: the same with `==`.
        n_burnin: has no effect, and neither has `n_thinning`. The run measures what it needs of both.
    """
    box = check.array("bounds", _plain(bounds), finite=False)
    check.require(box.ndim == 2 and len(box) == 2, f"bounds must have two rows, but has the shape {box.shape}")
    walls, floors = _rows("inequality_constraints", inequality_constraints, box.shape[1])
    planes, levels = _rows("equality_constraints", equality_constraints, box.shape[1])
    draws = exactly(n, Polytope(-walls, -floors, planes, levels, box[0], box[1]), seed=seed)
    return bounds.new_tensor(draws) if hasattr(bounds, "new_tensor") else draws

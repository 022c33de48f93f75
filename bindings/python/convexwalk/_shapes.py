"""Ellipsoids, hulls, bodies that are only a test, and intersections."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from . import _core
from ._body import Body
from ._checks import Array, Fields
from ._entries import Entries
from ._polytope import Polytope
from ._spectrahedron import Block, Spectrahedron


class Ellipsoid(Body):
    """The points with `(x - centre) @ shape @ (x - centre) <= 1`, for a positive definite `shape`."""

    def __init__(self, centre: ArrayLike, shape: ArrayLike, names: Iterable[str] | None = None) -> None:
        self._centre = check.vector("centre", centre)
        super().__init__(self._centre.size, names)
        self._shape = check.positive_definite("shape", shape, self.variables)

    def _contains(self, x: Array, tolerance: float) -> bool:
        return bool((x - self._centre) @ self._shape @ (x - self._centre) <= 1 + tolerance)

    def _reach(self, x: Array) -> float:
        return float(np.linalg.norm(x - self._centre) + np.linalg.eigvalsh(self._shape)[0] ** -0.5)

    def _lowest(self, cost: Array) -> Array:
        direction = np.linalg.solve(self._shape, cost)
        length = np.sqrt(cost @ direction)
        return np.asarray(self._centre - direction / length if length > 0 else self._centre)

    def _conic(self) -> Spectrahedron:
        root = np.linalg.cholesky(self._shape).T
        rows = Entries.of("shape", np.vstack([np.zeros(self.variables), root]))
        block = Block.second_order(np.concatenate([[1], -root @ self._centre]), rows)
        return Spectrahedron._of([block], self.variables, self._names or None)

    def _fields(self) -> Fields:
        return {"kind": "ellipsoid", "centre": self._centre, "shape": self._shape}

    def _facts(self) -> dict[str, object]:
        return {**super()._facts(), "centre": self._centre}


class Ball(Ellipsoid):
    """The points within `radius` of `centre`."""

    def __init__(self, centre: ArrayLike, radius: float = 1.0, names: Iterable[str] | None = None) -> None:
        self._radius = check.positive("radius", radius)
        check.require(1e-150 < self._radius < 1e150, f"radius is {radius}, whose square is out of range")
        super().__init__(centre, np.eye(check.vector("centre", centre).size) / self._radius**2, names)

    def _facts(self) -> dict[str, object]:
        return {**super()._facts(), "radius": self._radius}


class _Hull(Body):
    @cached_property
    def _test(self) -> Callable[[Array], bool]:
        return _core.hull_membership(self._fields())

    def __getstate__(self) -> Fields:
        return {name: value for name, value in vars(self).items() if name != "_test"}

    def _contains(self, x: Array, tolerance: float) -> bool:
        return self._test(x)


class VPolytope(_Hull):
    """The convex hull of `points`, one a row. It may be flat, and its facets are never listed."""

    def __init__(self, points: ArrayLike, names: Iterable[str] | None = None) -> None:
        self._points = check.matrix("points", points)
        check.require(self._points.size > 0, "points is empty")
        super().__init__(self._points.shape[1], names)

    @property
    def points(self) -> Array:
        """One a row."""
        return self._points

    def _reach(self, x: Array) -> float:
        return float(np.linalg.norm(self._points - x, axis=1).max())

    def _lowest(self, cost: Array) -> Array:
        return np.asarray(self._points[np.argmin(self._points @ cost)])

    def _fields(self) -> Fields:
        return {"kind": "hull", "points": np.ascontiguousarray(self._points.T)}

    def _facts(self) -> dict[str, object]:
        return {**super()._facts(), "points": len(self._points)}


class Zonotope(_Hull):
    """The points `centre + weights @ generators` with weights from -1 to 1. There is one generator a row."""

    def __init__(self, centre: ArrayLike, generators: ArrayLike, names: Iterable[str] | None = None) -> None:
        self._generators = check.matrix("generators", generators)
        self._centre = check.vector("centre", centre, self._generators.shape[1])
        super().__init__(self._centre.size, names)

    def _reach(self, x: Array) -> float:
        return float(np.linalg.norm(x - self._centre) + np.linalg.norm(self._generators, axis=1).sum())

    def _lowest(self, cost: Array) -> Array:
        return np.asarray(self._centre - np.sign(self._generators @ cost) @ self._generators)

    def _fields(self) -> Fields:
        return {"kind": "zonotope", "centre": self._centre, "generators": np.ascontiguousarray(self._generators.T)}

    def _facts(self) -> dict[str, object]:
        return {**super()._facts(), "generators": len(self._generators)}


class OracleBody(Body):
    """The points within `radius` of `inner_point` for which `contains(x)` is true.

    The set must be convex, with `inner_point` strictly inside. It can be pickled if the function can.
    """

    def __init__(
        self,
        contains: Callable[[Array], Any],
        inner_point: ArrayLike,
        radius: float,
        names: Iterable[str] | None = None,
    ) -> None:
        check.function("contains", contains)
        self._test = contains
        self._centre = check.vector("inner_point", inner_point)
        self._radius = check.positive("radius", radius)
        super().__init__(self._centre.size, names)
        check.require(self._ask(self._centre.copy()), "inner_point is outside the body")

    def _ask(self, x: Array) -> float:
        answer = self._test(x)
        # A distance or None in place of a verdict would describe another set without a sign of it.
        if not isinstance(answer, bool | np.bool_):
            raise ValueError(f"contains must return True or False, not {answer!r}")
        return float(answer)

    def _contains(self, x: Array, tolerance: float) -> bool:
        return bool(np.linalg.norm(x - self._centre) <= self._radius and self._ask(x.copy()))

    def _reach(self, x: Array) -> float:
        return float(np.linalg.norm(x - self._centre) + self._radius)

    def _fields(self) -> Fields:
        return {"kind": "oracle", "contains": self._ask, "centre": self._centre, "radius": self._radius}

    def _facts(self) -> dict[str, object]:
        return {**super()._facts(), "inner point": self._centre, "radius": self._radius}


def _joined(parts: list[Body], variables: int) -> Polytope | Spectrahedron:
    """Of polytopes and spectrahedra."""
    polytopes = [part for part in parts if isinstance(part, Polytope)]
    blocks = [block for part in parts if isinstance(part, Spectrahedron) for block in part._blocks]
    if polytopes:
        rows = Polytope.from_rows(
            Entries.stacked([part._matrix for part in polytopes], variables),
            np.concatenate([part.row_lower for part in polytopes]),
            np.concatenate([part.row_upper for part in polytopes]),
            np.max([part.lower for part in polytopes], axis=0),
            np.min([part.upper for part in polytopes], axis=0),
        )
        if not blocks:
            return rows
        blocks.append(Block.linear(*rows._inequalities()))
    return Spectrahedron._of(blocks, variables)


class Intersection(Body):
    """The points of all `bodies`. It takes the first names that one of them has.

    Polytopes, spectrahedra and ellipsoids join into one polytope or spectrahedron, which may be flat and needs no
    start. With a hull or an `OracleBody` among them the set is known by membership alone, and needs an `inner_point`
    that is strictly inside them all.
    """

    def __init__(self, *bodies: Body, inner_point: ArrayLike | None = None) -> None:
        check.require(bodies and all(isinstance(body, Body) for body in bodies), "bodies must be one or more bodies")
        counts = [body.variables for body in bodies]
        check.require(len(set(counts)) == 1, f"bodies differ in their number of variables: {counts}")
        super().__init__(counts[0], None)
        self._bodies = bodies
        conic = [form for body in bodies if (form := body._conic()) is not None]
        self._form = _joined(conic, self.variables) if len(conic) == len(bodies) else self._by_membership(inner_point)
        self._names = self._form._names = next((body._names for body in bodies if body._names), ())

    def _by_membership(self, inner_point: ArrayLike | None) -> OracleBody:
        check.require(inner_point is not None, "inner_point is needed when a hull or an OracleBody is among the bodies")
        for body in self._bodies:
            if isinstance(rows := body._conic(), Polytope):
                is_flat = (rows.row_lower == rows.row_upper).any() or (rows.lower == rows.upper).any()
                check.require(not is_flat, "bodies with equalities cannot be intersected with a hull or an OracleBody")
        point = check.vector("inner_point", inner_point, self.variables)
        return OracleBody(self._in_all, point, self._reach(point))

    def _in_all(self, x: Array) -> bool:
        return self._contains(x, 0)

    def _contains(self, x: Array, tolerance: float) -> bool:
        return all(body._contains(x, tolerance) for body in self._bodies)

    def _reach(self, x: Array) -> float:
        return min(body._reach(x) for body in self._bodies)

    def _conic(self) -> Body | None:
        return self._form._conic()

    def _fields(self) -> Fields:
        return self._form._fields()

    def _facts(self) -> dict[str, object]:
        return {**super()._facts(), "bodies": ", ".join(type(body).__name__ for body in self._bodies)}

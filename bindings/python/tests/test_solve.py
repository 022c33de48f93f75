"""Solvers and readers, against closed forms and brute force."""

import gzip
import itertools
import math
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import convexwalk as cw

CORNER = cw.Polytope([[1, 2], [3, 1]], [4, 7], lower=0, names=["u", "v"])
SIMPLEX = cw.Polytope(A_eq=np.ones((1, 3)), b_eq=1, lower=0)


@pytest.mark.parametrize("method", cw.METHODS)
def test_every_method(method: str) -> None:
    answer = cw.solve(cw.Program(CORNER, [1, 1], constant=2, maximize=True), method=method)
    assert answer.status == "optimal" and answer.objective <= 5 + 1e-9 <= answer.bound + 2e-9 and answer.gap <= 1e-6
    assert answer.to_series()["u"] == pytest.approx(2, abs=1e-4) and answer.dual == pytest.approx([0.4, 0.2], abs=1e-4)
    assert repr(pickle.loads(pickle.dumps(answer))) == repr(answer)


def test_verdicts_without_an_optimum() -> None:
    empty = cw.solve(cw.Polytope([[1]], [-1], lower=0), [1])
    assert empty.status == "infeasible" and empty.x is None and not empty.success
    endless = cw.solve(cw.Polytope(lower=[0]), [-1])
    assert endless.status == "unbounded" and endless.ray is not None and endless.ray[0] > 0


def test_ellipsoid_as_a_program() -> None:
    answer = cw.solve(cw.Program(cw.Ball([1, 0], 2), [3, 4], constant=1, maximize=True))
    assert answer.objective <= 14 <= answer.bound and answer.gap < 1e-5


def test_quadratic_program() -> None:
    answer = cw.solve(cw.Program(SIMPLEX, quadratic=np.diag([1, 2, 2])))
    assert answer.status == "optimal" and answer.x == pytest.approx([0.5, 0.25, 0.25], abs=2e-3)
    with pytest.raises(ValueError, match="semidefinite"):
        cw.solve(cw.Program(SIMPLEX, quadratic=-np.eye(3)))


def test_rigorous() -> None:
    answer = cw.solve(CORNER, [-1, -1], method="interior-point", rigorous=True)
    assert answer.rigorous and answer.bound <= -3 <= answer.objective


def test_minimize() -> None:
    entropy = cw.minimize(SIMPLEX, lambda x: x @ np.log(x), lambda x: np.log(x) + 1)
    assert entropy.status == "optimal" and entropy.bound <= -math.log(3) == pytest.approx(entropy.objective, abs=1e-5)
    distance = cw.minimize(cw.Ball([0, 0]), lambda x: np.linalg.norm(x - [3, 4]))
    assert distance.status == "converged" and distance.objective == pytest.approx(4, abs=1e-4)
    cut = cw.minimize(CORNER, [-1, -1], constraints=[(lambda x: (x @ x - 1, 2 * x), True)])
    assert cut.status == "optimal" and cut.objective == pytest.approx(-math.sqrt(2), abs=1e-5)
    for body in (cw.VPolytope(np.eye(3, 2)), cw.OracleBody(lambda x: abs(x).sum() <= 1, [0, 0], 2)):
        assert cw.minimize(body, [-1, -2]).objective == pytest.approx(-2, abs=1e-4)


@pytest.mark.parametrize("walk", ["cdhr", "rdhr"])
def test_minimize_by_a_named_walk(walk: str) -> None:
    answer = cw.minimize(CORNER, lambda x: ((x - 3) @ (x - 3), 2 * (x - 3)), True, walk=walk)
    assert answer.status == "optimal" and answer.objective == pytest.approx(5, abs=1e-4)
    assert answer.method == "cutting-plane" and answer.work.steps > 0 == answer.work.bounces


@pytest.mark.parametrize(
    ("body", "variant", "nearest"),
    [
        (SIMPLEX, "blended-pairwise", [0.5, 0.5, 0]),
        (cw.VPolytope(np.eye(3)), "away-step", [0.5, 0.5, 0]),
        (lambda cost: np.eye(3)[cost.argmin()], "pairwise", [0.5, 0.5, 0]),
        (cw.Zonotope([0, 0, 0], np.eye(3)), "pairwise", [1, 1, 0]),
        (cw.Ball([0, 0, 0]), "classical", [0.5**0.5, 0.5**0.5, 0]),
    ],
)
def test_conditional_gradient(body: Any, variant: str, nearest: list[float]) -> None:
    def distance(x: Any) -> Any:
        return (x - [2, 2, 0]) @ (x - [2, 2, 0]), 2 * (x - [2, 2, 0])

    answer = cw.conditional_gradient(body, distance, True, variant=variant, start=[0, 0, 1])
    assert answer.status == "optimal" and answer.x == pytest.approx(nearest, abs=3e-3)


@pytest.mark.parametrize("method", ["min-norm-point", "annealing", "cutting-plane"])
def test_submodular(method: str) -> None:
    gains = np.random.default_rng(1).normal(0.5, 1, 7)

    def cost(subset: Any) -> float:
        return float(1.5 * math.sqrt(subset.sum()) - gains[subset].sum())

    least = min(cost(np.array(subset)) for subset in itertools.product([False, True], repeat=7))
    answer = cw.minimize_submodular(cost, 7, method=method)
    assert answer.status == "optimal" and cost(answer.x) == least < 0


def test_files(root: Path, tmp_path: Path) -> None:
    cell = cw.read(root / "examples/data/fermenter.json")
    assert isinstance(cell, cw.Program) and cell.maximize and cw.solve(cell).objective == pytest.approx(4, abs=1e-5)
    assert cw.solve(cell.with_bounds({"EX_glucose": (0, None)})).status == "infeasible"
    elliptope = cw.read(root / "examples/data/elliptope.dat-s")
    slices = math.pi * (math.acos(-1 / 4) + math.sqrt(15) / 16) / 2  # ellipses of area pi sqrt(1 - x1^2), x1 >= -1/4
    assert abs(cw.volume(elliptope, seed=1).log_volume - math.log(slices)) < 0.2

    bowl = tmp_path / "bowl é.lp.gz"
    bowl.write_bytes(gzip.compress(b"Minimize\n obj: [ 2 x ^ 2 ] / 2 - 2 x\nSubject To\n c: x <= 3\nEnd\n"))
    assert cw.solve(cw.read(bowl)).objective == pytest.approx(-1, abs=1e-5)
    (tmp_path / "hull.ext").write_text("V-representation\nbegin\n3 3 real\n1 0 0\n1 2 0\n1 0 1\nend\n")
    hull = cw.read(tmp_path / "hull.ext")
    assert isinstance(hull, cw.VPolytope) and hull.points.tolist() == [[0, 0], [2, 0], [0, 1]]
    (tmp_path / "a.csv").write_text("1,0\n0,1\n")
    (tmp_path / "b.csv").write_text("2\n3\n")
    assert cw.solve(cw.read(tmp_path / "a.csv", rhs=tmp_path / "b.csv").body, [-1, -1]).bound == pytest.approx(-5)
    with pytest.warns(cw.ConvexwalkWarning, match="last column"):
        cw.read(tmp_path / "a.csv")
    with pytest.raises(ValueError, match=r"a\.csv:1"):
        cw.read(tmp_path / "a.csv", "mps")
    with pytest.raises(FileNotFoundError):
        cw.read(tmp_path / "none.mps")

"""Draws and volumes, against exact laws."""

import math
import pickle
from typing import Any

import numpy as np
import pytest
import scipy.sparse
import scipy.stats

import convexwalk as cw

TRIANGLE = cw.Polytope(A_eq=[[1, 1, 1]], b_eq=[1], lower=0, names=["a", "b", "c"])
DISC = [np.eye(2), np.diag([1.0, -1]), np.array([[0, 1.0], [1, 0]])]
SQUARE = cw.Polytope(lower=[-1, -1], upper=1)


def in_disc(x: Any) -> bool:
    return bool(x @ x <= 1)


def assert_law(values: Any, law: Any, ess: float) -> None:
    """Kolmogorov's statistic passes 2 / sqrt(n) once in 1,500 times."""
    assert scipy.stats.kstest(values.ravel(), law.cdf).statistic < 2 / math.sqrt(ess)


@pytest.mark.parametrize("walk", cw.WALKS)
def test_every_walk_is_uniform(walk: str) -> None:
    run = cw.sample(TRIANGLE, ess=1000, walk=walk, seed=1)
    assert run.success and run.dimension == 2 and run.ess >= 1000 and walk in ("auto", run.walk)
    assert_law(run["b"], scipy.stats.beta(1, 2), 1000)


@pytest.mark.parametrize("walk", ["cdhr", "rdhr", "reflective-hmc", "dikin", "ball"])
def test_a_volume_by_a_named_walk(walk: str) -> None:
    size = cw.volume(cw.Polytope([[1] * 4], [1], lower=0), walk=walk, seed=1)
    assert size.success and size.walk == walk and abs(size.log_volume + math.log(24)) < 4 * size.standard_error


# Each body is a disc or a square of half-width 1.
BODIES = [
    (cw.Polytope(scipy.sparse.csr_matrix([[1, 0], [-1, 0], [0, 1], [0, -1]]), [1] * 4), False),
    (cw.VPolytope([[1, 1], [1, -1], [-1, 1], [-1, -1], [0, 0.5]]), False),
    (cw.Zonotope([0, 0], [[0.5, 0], [0.5, 0], [0, 1]]), False),
    (cw.Intersection(cw.Polytope(lower=[-1, -1]), cw.Polytope(np.eye(2), [1, 1])), False),
    (cw.Spectrahedron(DISC, form="positive-semidefinite"), True),
    (cw.Spectrahedron([scipy.sparse.csc_array(-one) for one in DISC], form="negative-semidefinite"), True),
    (cw.Spectrahedron([-DISC[0], *DISC[1:]], form="sdpa"), True),
    (cw.Ball([0, 0]), True),
    (cw.Intersection(cw.Ball([0, 0]), cw.Polytope([[1, 1]], [2])), True),
    (cw.OracleBody(in_disc, [0.1, 0.2], 3), True),
]


@pytest.mark.parametrize(("body", "is_disc"), BODIES)
def test_every_body(body: cw.Body, is_disc: bool) -> None:
    assert [0.7, 0.7] in body and [1.1, 0] not in body and ([0.9, 0.9] in body) != is_disc
    run = cw.sample(pickle.loads(pickle.dumps(body)), ess=500, seed=1)
    assert_law(run[0], scipy.stats.semicircular() if is_disc else scipy.stats.uniform(-1, 2), 500)
    size = cw.volume(body, error=0.03, seed=1)
    assert size.success and abs(size.log_volume - math.log(math.pi if is_disc else 4)) < 0.12
    assert type(body).__name__ in repr(body) and "<table>" in body._repr_html_()


def test_intersections_may_be_flat_or_oracles() -> None:
    ellipsoid = cw.Ellipsoid([0, 0, 5], np.diag([1, 0.25, 1]))
    slice_ = cw.Intersection(ellipsoid, cw.Polytope(A_eq=[[0, 0, 1]], b_eq=[5], names=["u", "v", "w"]))
    run = cw.sample(slice_, ess=500, seed=1)
    assert run.dimension == 2
    assert_law(run["v"], scipy.stats.semicircular(scale=2), 500)
    half = cw.Intersection(cw.OracleBody(in_disc, [0, 0], 1), cw.Polytope(lower=[0, None]), inner_point=[0.5, 0])
    assert_law(cw.sample(half, ess=200, seed=1)[1], scipy.stats.semicircular(), 200)


@pytest.mark.parametrize(
    ("target", "law"),
    [
        (cw.Gaussian([1, 0], sd=0.5), scipy.stats.truncnorm(-4, 0, 1, 0.5)),
        (cw.Gaussian([1, 0], [[0.25, 0], [0, 1]]), scipy.stats.truncnorm(-4, 0, 1, 0.5)),
        (cw.Boltzmann([1, 0], 0.5), scipy.stats.truncexpon(4, -1, 0.5)),
        (cw.Density(lambda x: -2 * x[0]), scipy.stats.truncexpon(4, -1, 0.5)),
        (cw.Density(lambda x: -2 * x[0], lambda x: [-2, 0]), scipy.stats.truncexpon(4, -1, 0.5)),
    ],
)
def test_every_target(target: cw.Target, law: Any) -> None:
    assert_law(cw.sample(SQUARE, target, ess=500, seed=1)[0], law, 500)


def test_boundary() -> None:
    draws = cw.sample(SQUARE, cw.UniformBoundary(), draws=200, seed=1).pooled
    assert np.allclose(abs(draws).max(axis=1), 1)


def test_integral() -> None:
    found = cw.integrate(SQUARE, cw.Gaussian([0, 0]), lambda x: x[0] ** 2, error=0.02, seed=1)
    assert found.mass == pytest.approx(math.erf(0.5**0.5) ** 2, rel=0.08)
    assert abs(found.mean - scipy.stats.truncnorm(-1, 1).var()) < 4 * found.mean_error


def test_near_optimal() -> None:
    run = cw.sample(cw.Program(TRIANGLE, [1, 0, 0], maximize=True), near_optimal=0.1, ess=500, seed=1)
    assert_law(run["a"], scipy.stats.beta(1, 2, 0.9, 0.1), 500)


def test_seeds() -> None:
    def draws(seed: Any, threads: int = 1) -> Any:
        return cw.sample(TRIANGLE, draws=40, seed=seed, threads=threads).draws

    assert np.array_equal(draws(3), draws(np.int32(3), threads=2))
    generator = np.random.default_rng(1)
    assert np.array_equal(draws(generator), draws(np.random.default_rng(1)))
    assert not np.array_equal(draws(generator), draws(np.random.default_rng(1)))
    fresh = cw.sample(TRIANGLE, draws=40)
    assert np.array_equal(fresh.draws, draws(fresh.seed)) and not np.array_equal(fresh.draws, draws(None))


def test_a_run_goes_on() -> None:
    first = cw.sample(SQUARE, cw.Density(lambda x: -x @ x), draws=100, seed=1)
    before = first.draws.copy()
    second = first.resume(300)
    assert len(second) == 300 and np.array_equal(second.draws[:, :25], before) and np.array_equal(first.draws, before)
    assert second.resume(ess=500).ess >= 500
    stored = pickle.loads(pickle.dumps(second))
    assert np.array_equal(stored.draws, second.draws) and repr(stored) == repr(second)
    with pytest.raises(ValueError, match="pickled"):
        stored.resume(400)


def test_draws_are_the_chains_own_memory() -> None:
    trimmed = cw.sample(TRIANGLE, ess=300, seed=1).draws
    assert trimmed.flags.c_contiguous and np.allclose(trimmed.sum(axis=2), 1)
    run = cw.sample(TRIANGLE, draws=400, seed=1)
    assert np.shares_memory(run.draws, run.resume().draws)  # the goal is met, so the sampler has nothing to add
    run.draws[0, 0, 0] = np.nan
    with pytest.raises(ValueError, match="changed in place"):
        run.resume(ess=600)
    draws = cw.sample(TRIANGLE, draws=400, seed=1).draws  # outlives its sampler
    assert np.array_equal(draws, cw.sample(TRIANGLE, draws=400, seed=1).draws)
    assert cw.sample(TRIANGLE, time_limit=0).draws.shape[1:] == (0, 3)


def test_tables_and_plots() -> None:
    run = cw.sample(TRIANGLE, draws=400, seed=1)
    table = run.to_dataframe()
    assert np.shares_memory(table.to_numpy(), run.draws) and table.loc[(2, 7), "c"] == run.draws[2, 7, 2]
    assert np.allclose(run.summary()[["mean", "sd", "median"]].T, table.agg(["mean", "std", "median"]))
    assert np.array_equal(run.to_arviz().posterior["x"].sel(variable="b"), run["b"])
    assert [axes.get_ylabel() for axes in run.plot(["c", 0]).axes[::2]] == ["c", "a"]
    tied = cw.sample(cw.Polytope(A_eq=[[1, -1, 0]], b_eq=0, lower=[0, 0, 7], upper=[1, 1, 7]), draws=40, seed=1)
    assert len(tied.plot().axes) == 2 and len(tied.plot("x3").axes) == 2

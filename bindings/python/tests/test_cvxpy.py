"""CVXPY's own tests of a solver, and draws against exact laws."""

import sys
from typing import Any
from unittest.mock import Mock

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard

from convexwalk.cvxpy import Solver, sample

SUITES = [standard.StandardTestLPs, standard.StandardTestQPs, standard.StandardTestSOCPs, standard.StandardTestSDPs]
CONTINUOUS = [getattr(suite, name) for suite in SUITES for name in dir(suite) if "test_" in name and "_mi_" not in name]


@pytest.mark.parametrize("case", CONTINUOUS, ids=lambda case: case.__name__)
def test_standard(case: Any, monkeypatch: pytest.MonkeyPatch) -> None:
    # test_lp_7 is ill-posed, and checks nothing unless SDPA's wrapper says that it has multiple precision.
    wrapper = Mock(**{"sdpacall.sdpacall.get_backend_info.return_value": {"gmp": True}})
    monkeypatch.setitem(sys.modules, "sdpap", wrapper)
    case(solver=Solver())


def test_a_batch_of_matrices_against_clarabel() -> None:
    costs = np.random.default_rng(1).normal(size=(2, 3, 3))
    x, y = cp.Variable((2, 3, 3), symmetric=True), cp.Variable(bounds=[1, 2])
    constraints = [x >> 0, cp.trace(x[0]) == y, cp.trace(x[1]) <= 3]
    problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(costs, x))), constraints)
    answers = []
    for solver in (Solver(), "CLARABEL"):
        problem.solve(solver=solver, canon_backend="SCIPY")
        answers.append(np.concatenate([np.ravel(part) for part in (x.value, *(c.dual_value for c in constraints))]))
    assert answers[0] == pytest.approx(answers[1], abs=1e-3)


@pytest.mark.parametrize("name", ["test_lp_ineq_constraints", "test_lp_eq_constraints", "test_soc", "test_psd_cone"])
def test_infeasible(name: str) -> None:
    getattr(standard.StandardTestInfeasibleProblems, name)(Solver())


@pytest.mark.parametrize("method", ["interior-point", "annealing"])
def test_square_beside_a_cone(method: str) -> None:
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - [3, 4])), [ball := cp.norm(x) <= 1])
    assert problem.solve(solver=Solver(method)) == pytest.approx(16, abs=1e-4)
    assert ball.dual_value == pytest.approx(8, abs=1e-2) and problem.solver_stats.extra_stats.method == method


def test_draws_in_the_users_variables() -> None:
    matrix, weights = cp.Variable((3, 3), PSD=True), cp.Variable((2, 3), nonneg=True, name="weights")
    point, level = cp.Variable(2), cp.Variable(bounds=[2, 4])
    sizes = np.arange(1, 7).reshape(2, 3)
    constraints = [cp.diag(matrix) == 1, weights <= sizes, cp.SOC(cp.Constant(1), point), level >= 3]
    draws = sample(constraints, 4000, seed=1)
    assert draws[matrix].shape == (4000, 3, 3) and np.linalg.eigvalsh(draws[matrix]).min() > 0
    assert np.allclose(draws[matrix].var(axis=0), (1 - np.eye(3)) / 4, atol=0.03)
    assert np.allclose(draws["weights"].mean(axis=0), sizes / 2, rtol=0.06)
    assert np.allclose(draws[point].var(axis=0), 1 / 4, atol=0.03) and abs(draws[level].mean() - 3.5) < 0.03
    assert matrix.value is None


def test_a_wrong_law_is_refused() -> None:
    x = cp.Variable(2)
    for constraint in (cp.norm1(x) <= 1, cp.norm(x) <= 1, cp.sum_squares(x) <= 1, cp.exp(x) <= 1, cp.norm(x) >= 1):
        with pytest.raises(ValueError, match="constraints"):
            sample([constraint], 10)
    with pytest.raises(ValueError, match="continuous"):
        sample([cp.Variable(integer=True) <= 1], 10)

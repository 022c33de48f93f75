"""COBRApy's calls, against its own solver and against exact laws."""

from typing import Any

import cobra
import numpy as np
import pytest

import convexwalk as cw
from convexwalk.cobra import flux_variability_analysis, sample, to_program


def lone_reactions(*bounds: tuple[float, float], solver: str = "glpk") -> Any:
    model = cobra.Model()
    model.solver = solver
    model.add_reactions(
        [cobra.Reaction(f"v{k}", lower_bound=low, upper_bound=high) for k, (low, high) in enumerate(bounds)]
    )
    return model


@pytest.mark.parametrize("solver", ["glpk", "scipy"])
def test_uniform_in_net_fluxes(solver: str) -> None:
    model = lone_reactions((-1, 3), (-5, -2), (1, 2), solver=solver)
    model.add_cons_vars(model.problem.Constraint(model.reactions.v0.flux_expression, ub=1))
    table = sample(model, 4000, seed=1)
    assert np.allclose(table.mean(), [0, -3.5, 1.5], atol=0.08) and np.allclose(
        table.var(), [1 / 3, 0.75, 1 / 12], rtol=0.1
    )


def test_added_variables() -> None:
    model = lone_reactions((0, 1), (0, 1))
    first, second = (reaction.flux_expression for reaction in model.reactions)
    extra, row = model.problem.Variable("extra", lb=0, ub=1), model.problem.Constraint
    with model:
        model.add_cons_vars([extra, row(first - extra, ub=0)])
        assert sample(model, 2000, seed=1)["v0"].mean() == pytest.approx(1 / 2, abs=0.04)
        model.add_cons_vars(row(second - extra, ub=0))
        with pytest.warns(cw.ConvexwalkWarning, match="extra"):
            sample(model, 10, seed=1)
        model.add_cons_vars(row(first + second - extra, lb=0, ub=0))
        assert sample(model, 2000, seed=1)["v0"].mean() == pytest.approx(1 / 3, abs=0.04)
    model.add_cons_vars(model.problem.Variable("switch", type="binary"))
    with pytest.raises(ValueError, match="switch"):
        sample(model, 10)


def test_the_model_as_it_stands(textbook: Any) -> None:
    with textbook as model:
        model.reactions.PGI.knock_out()
        before, best = str(model.solver), model.slim_optimize()
        table = sample(model, 101, seed=1, fraction_of_optimum=0.9)
        assert str(model.solver) == before and cw.solve(to_program(model)).objective == pytest.approx(best, abs=1e-5)
    assert list(table.columns) == [reaction.id for reaction in model.reactions] and len(table) == 101
    assert (table["PGI"] == 0).all() and table["Biomass_Ecoli_core"].min() >= 0.9 * best - 1e-9
    assert abs(cobra.util.create_stoichiometric_matrix(model) @ table.to_numpy().T).max() < 1e-7


@pytest.mark.parametrize("fraction", [0, 0.9, 1])
@pytest.mark.parametrize("total_flux", [None, 400])
def test_ranges(textbook: Any, fraction: float, total_flux: float | None) -> None:
    with textbook as model:
        if total_flux:
            model.add_cons_vars(model.problem.Constraint(sum(model.variables), ub=total_flux))
        ours = flux_variability_analysis(model, fraction_of_optimum=fraction)
        theirs = cobra.flux_analysis.flux_variability_analysis(model, fraction_of_optimum=fraction, processes=1)
    assert (
        ours.index.equals(theirs.index) and ours.columns.equals(theirs.columns) and np.allclose(ours, theirs, atol=1e-5)
    )


@pytest.mark.parametrize(("fraction", "factor"), [(1, 1), (1, 1.1), (0.5, 1.5)])
def test_ranges_near_the_least_total_flux(textbook: Any, fraction: float, factor: float) -> None:
    options = {"fraction_of_optimum": fraction, "pfba_factor": factor, "processes": 1}
    theirs = cobra.flux_analysis.flux_variability_analysis(textbook, **options)
    assert np.allclose(flux_variability_analysis(textbook, **options), theirs, atol=1e-5)


def test_least_total_flux_without_a_reversible_reaction() -> None:
    model = lone_reactions((1, 9), (-9, -2))
    assert np.allclose(flux_variability_analysis(model, pfba_factor=2), [[1, 4], [-5, -2]])
    with pytest.raises(ValueError, match="pfba_factor"):
        flux_variability_analysis(model, pfba_factor=0.5)


def test_ranges_of_some_reactions() -> None:
    model = lone_reactions((1, 3), (0, np.inf))
    model.objective, model.objective_direction = "v0", "min"
    table = flux_variability_analysis(model, ["v1", model.reactions.v0], fraction_of_optimum=2)
    assert table.to_numpy().tolist() == [[0, np.inf], [1, 2]]
    with pytest.raises(ValueError, match="fraction_of_optimum"):
        flux_variability_analysis(model, fraction_of_optimum=0.5)

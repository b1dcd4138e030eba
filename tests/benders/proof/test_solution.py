"""A solution is judged on the model as it was written, whatever the normal form says."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import benders
from benders.core.bounds import Bounds
from benders.core.clock import Clock
from benders.core.model import Outcome
from benders.proof import batches, solution
from benders.proof.duals import check_duals
from benders.proof.feasibility import check
from benders.proof.verdict import verdict_on
from instances import InputError, from_arrays, generate
from instances.decomposition import as_problem, split
from instances.staged import StagedModel
from tests.instances.test_staged import block_model, varied

pytestmark = pytest.mark.filterwarnings("ignore::instances.InputWarning")


@pytest.mark.parametrize("batch", [1, 200, 100_000])
def test_only_the_scenarios_whose_flows_hold_are_believed(monkeypatch, batch):
    monkeypatch.setattr(batches, "_ENTRIES", batch)
    problem = generate(nodes=5, arcs=14, commodities=4, scenarios=9, seed=batch % 3)
    y = np.ones(14)
    right = solution.evaluate(problem, y)
    witness = right.flows
    assert check(problem.model, right.values).doubtful == []

    witness[1], witness[4], witness[8] = 0.99 * witness[1], witness[5], 0 * witness[8]
    found = check(problem.model, problem.normal_form.values(y, witness))
    assert found.doubtful == [1, 4, 8] and found.fault.endswith("@2'")
    assert solution.evaluate(problem, y, witness).cost == pytest.approx(right.cost)

    loads = np.reshape(right.flows, (9, 14, 4)).sum(axis=2)
    for arc in range(14):
        closed = np.where(np.arange(len(right.values)) == arc, 0.0, right.values)
        assert check(problem.model, closed).doubtful == np.flatnonzero(loads[:, arc]).tolist()


@pytest.mark.parametrize("seed", range(20))
def test_the_check_agrees_with_the_extensive_form(seed):
    plain, places, point = block_model(seed)
    model = StagedModel.of(plain, places)
    whole, point = model.extensive(), point[model.source_columns]
    assert check(model, point)[::2] == (pytest.approx(whole.cost @ point + whole.offset), "")
    for column in range(len(point)):
        x = point + 0.5 * (np.arange(len(point)) == column)
        rows = whole.matrix @ x
        holds = (whole.row_lower <= rows).all() and (rows <= whole.row_upper).all()
        holds = holds and x[column] <= whole.upper[column] and not whole.integer[column]
        assert (not check(model, x).fault) == holds
    assert "finite" in check(model, np.r_[point[:-1], np.nan]).fault


def test_a_row_of_a_block_s_integer_variables_gets_no_tolerance():
    plain = from_arrays(
        [1, 1], [[1e-7, 1e-7]], integer=True, row_upper=1.9999999e-7
    ).model.extensive()
    model = StagedModel.of(plain, np.array([-1, 0]))
    assert not check(model, np.array([1.0, 0.0])).fault
    assert check(model, np.array([1.0, 1.0])).fault == "violates the row 'r0'"


def shop():
    """Buy 3 to 5 for 2 each, or build for 1 and make up to 4 for 1 each; 7 are needed."""
    return from_arrays(
        [1, 1, 2],
        [[0, 1, 1], [-4, 1, 0]],
        integer=[1, 0, 0],
        row_lower=[7, -np.inf],
        row_upper=[np.inf, 0],
        lower=[0, 0, 3],
        upper=[1, np.inf, 5],
        names=["build", "make", "buy"],
    )


@pytest.mark.parametrize("planted", ["side", "cost"])
def test_a_fault_planted_in_the_normal_form_is_caught(monkeypatch, planted):
    assert benders.solve(shop(), "StatBS").objective == pytest.approx(11)
    blocks = split._blocks
    fault = {"side": lambda b: {"q": b.q + 1}, "cost": lambda b: {"c": b.c / 2}}[planted]
    monkeypatch.setattr(split, "_blocks", lambda *a: [replace(b, **fault(b)) for b in blocks(*a)])
    result = benders.solve(shop(), "StatBS")
    assert result.status == "error" and result.objective in (None, pytest.approx(11))


def test_a_flat_solution_is_checked_without_the_normal_form():
    problem, bounds = shop(), Bounds(1e-4)
    bounds.offer_values(lambda: np.array([1 - 1e-9, 4, 3 - 1e-9]), 11)
    bounds.observe(11)
    verdict = verdict_on(problem, Outcome.OPTIMAL, bounds, 1e-4, Clock(0))
    assert verdict.outcome is Outcome.OPTIMAL and verdict.solution.values.tolist() == [1, 4, 3]
    assert "arrays" not in vars(problem.normal_form)


def test_solving_again_obeys_the_clock():
    bounds = Bounds(1e-4)
    bounds.offer_values(lambda: np.array([1.0, 0, 3]), 11)
    bounds.observe(11)
    assert verdict_on(shop(), Outcome.OPTIMAL, bounds, 1e-4).solution.values.tolist() == [1, 4, 3]
    late = verdict_on(shop(), Outcome.OPTIMAL, bounds, 1e-4, Clock(0))
    assert (late.outcome, late.solution, late.upper) == (Outcome.TIME_LIMIT, None, np.inf)


def test_flows_takes_a_design_by_name():
    [x] = benders.flows(shop(), {"build": 1, "make": 99})
    assert x.tolist() == benders.flows(shop(), [1])[0].tolist() == [4, 0]
    for design, cause in (({"make": 1}, "no value for 'build'"), ([{"open": 1}], "numbers")):
        with pytest.raises(InputError, match=cause):
            benders.flows(shop(), design)


@pytest.mark.parametrize("seed", range(10))
def test_optimal_duals_prove_the_optimum_and_others_less(seed):
    model = as_problem(varied(seed), "m").model
    whole = model.extensive()
    below, above = np.isfinite(whole.row_upper), np.isfinite(whole.row_lower)
    best = linprog(
        whole.cost,
        sparse.vstack([whole.matrix[below], -whole.matrix[above]]),
        np.r_[whole.row_upper[below], -whole.row_lower[above]],
        bounds=np.c_[whole.lower, whole.upper],
    )
    duals, optimum = np.zeros(len(below)), best.fun + whole.offset
    duals[below] = best.ineqlin.marginals[: below.sum()]
    duals[above] -= best.ineqlin.marginals[below.sum() :]
    assert not check(model, best.x).fault
    assert check_duals(model, duals, best.x) == (True, pytest.approx(optimum))
    assert check_duals(model, 3 * duals).bound < optimum - 1e-6
    assert check_duals(model, duals + ~above) == (False, -np.inf)


def test_duals_are_those_of_the_programme_with_its_integers_fixed():
    model, values = shop().model, np.array([1.0, 4, 3])
    assert check_duals(model, np.array([2.0, -1]), values) == (True, 11)
    assert not check_duals(model, np.array([2.0, 0]), values).feasible


def test_a_problem_changed_in_place_is_solved_as_it_now_is():
    problem = shop()
    assert benders.solve(problem).objective == pytest.approx(11)
    problem.f[0] = 2
    assert benders.solve(problem).objective == pytest.approx(12)

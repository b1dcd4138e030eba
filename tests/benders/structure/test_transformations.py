"""Each transformation keeps the optimum, and takes solutions and duals back and starts forward."""

import numpy as np
import pytest

import benders
from benders.core.transformation import Stack
from benders.proof.duals import check_duals
from benders.proof.feasibility import check
from benders.structure.budgets import with_budgets
from benders.structure.presolve import presolve
from benders.structure.reordering import in_stages, integers_first
from instances.decomposition import as_problem
from instances.model import MASTER
from tests.benders.accel.general.expansion import expansion
from tests.benders.hard_models import Builder


def solved(problem):
    result = benders.solve(problem, "T-0_ILP_flow", "highs", benders.Settings(duals=True))
    return result, np.array([result.values[name] for name in problem.model.names])


def with_unique_names(model):
    height, width = model.matrix.shape
    names = {
        "names": [f"v{j}" for j in range(width)],
        "row_names": [f"r{i}" for i in range(height)],
    }
    return type(model)(**vars(model) | names)


@pytest.mark.parametrize("seed", range(12))
def test_a_stack_of_transformations_with_any_places(seed):
    source = expansion(seed, modules=seed % 4 == 0, shedding=True).problem()
    whole, random = source.model.extensive(), np.random.default_rng(seed)
    presolved = presolve(whole)
    places = random.integers(MASTER, 3, len(presolved.model.cost))
    budgeted = with_budgets(presolved.model, np.where(presolved.model.integer, MASTER, places))
    staged = in_stages(with_unique_names(budgeted.model), budgeted.places)
    ordered = integers_first(staged.model)
    stack = Stack([presolved, budgeted, staged, ordered])
    (before, start), (after, values) = solved(source), solved(as_problem(ordered.model, ""))
    assert after.objective == pytest.approx(before.objective)
    for model, flat in (
        (source.model, stack.solution(values)),
        (ordered.model, stack.start(start)),
    ):
        found = check(model, flat)
        assert not found.fault and found.cost == pytest.approx(before.objective)
    if not whole.integer.any():
        duals = stack.duals(np.array([after.duals[name] for name in ordered.model.row_names]))
        assert check_duals(source.model, duals).bound == pytest.approx(before.objective)


def test_presolve_follows_a_chain_of_fixings_and_prices_it():
    b = Builder(0)
    x, y, z = b.real(1), b.real(2), b.real(3)
    b.row({x: 2}, 4, 4)
    b.row({x: 1, y: -1}, 0, 0)
    b.row({y: 1, z: 1}, 5)
    presolved = presolve(b.model().problem().model.extensive())
    assert presolved.model.matrix.shape == (0, 1) and presolved.model.lower == [3]
    assert presolved.solution(np.array([3.0])).tolist() == [2, 2, 3]
    assert presolved.duals(np.empty(0)).tolist() == [0, 1, 3]


def test_a_cap_of_zero_fixes_its_variables_and_gets_the_price_that_keeps_them_there():
    b = Builder(0)
    gas, coal, wind = b.real(3), b.real(1), b.real(7)
    b.row({gas: 1, coal: 2}, upper=0)
    b.row({gas: 1, coal: 1, wind: 1}, 5, 5)
    presolved = presolve(b.model().problem().model.extensive())
    assert presolved.solution(np.empty(0)).tolist() == [0, 0, 5]
    assert presolved.duals(np.empty(0)).tolist() == [-4, 7]


def test_presolve_leaves_a_contradiction_to_the_solver():
    b = Builder(0)
    b.row({b.real(1, 0, 1): 1}, 2)
    assert presolve(b.model().problem().model.extensive()).model.matrix.shape == (1, 1)

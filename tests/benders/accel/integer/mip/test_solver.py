import math

import numpy as np
import pytest
from scipy import sparse

from benders.accel.integer.mip.presolve import Columns
from benders.accel.integer.mip.solver import HIGHS, Goal, MipSolver, rows_of
from benders.core.clock import Clock
from benders.core.settings import Settings
from benders.solvers import SolverChoice
from benders.solvers.source import Solvers


@pytest.fixture(scope="module")
def solver():
    return MipSolver(Solvers(SolverChoice.parse("scip"), Settings(), Clock()))


def solve(solver, mip, **goal):
    matrix, row_lower, row_upper, *columns = mip
    rows = rows_of(sparse.csr_array(matrix), row_lower, row_upper)
    return solver.solve(rows, Columns(*(part.copy() for part in columns)), Goal(**goal))


def mixed(seed):
    """With big-M links, equations, and costs that are whole for every other seed."""
    rng, height, width = np.random.default_rng(seed), 6, 12
    matrix = rng.integers(-9, 10, (height, width)) * (rng.random((height, width)) < 0.5) * 1.0
    integer, lower = rng.random(width) < 0.75, -1.0 * rng.integers(0, 2, width)
    upper = lower + rng.integers(1, 5, width)
    matrix[0, integer.argmax()] = -1000
    middle = matrix @ rng.integers(lower, upper + 1) + (rng.random(height) < 0.1) / 2
    below, above = rng.choice([0, 3, np.inf], (2, height), p=[0.3, 0.2, 0.5])
    cost = rng.integers(-9, 10, width) * 0.02 + seed % 2 * rng.random(width)
    return matrix, middle - below, middle + above, cost, lower, upper, integer


def knapsack(width=60):
    rng = np.random.default_rng(0)
    matrix, ones = rng.integers(1, 100, (5, width)) * 1.0, np.ones(width)
    cost = matrix.mean(axis=0).round() + rng.integers(0, 10, width)
    return matrix, matrix.sum(axis=1) // 2, np.full(5, np.inf), cost, 0 * ones, ones, ones > 0


def test_the_compiled_search_agrees_with_highs(solver):
    infeasible = 0
    for seed in range(120):
        matrix, row_lower, row_upper, cost, lower, upper, integer = mip = mixed(seed)
        ours, theirs = solve(solver, mip, effort=1), solve(solver, mip, effort=HIGHS)
        assert [ours.lower, ours.upper] == pytest.approx([theirs.upper] * 2, abs=1e-6), seed
        infeasible += ours.x is None
        if (x := ours.x) is not None:
            assert (x[integer] % 1 == 0).all() and (lower <= x).all() and (x <= upper).all()
            assert matrix @ x == pytest.approx(np.clip(matrix @ x, row_lower, row_upper), abs=1e-7)
            assert cost @ x == pytest.approx(ours.upper)
    assert 0 < infeasible < 60


def test_a_stopped_search_brackets_the_optimum_and_the_next_narrows_it(solver):
    first = solve(solver, knapsack(30))
    last = solve(solver, knapsack(30), lower=first.lower, upper=first.upper, effort=HIGHS - 1)
    assert first.lower < first.upper and first.effort == 1
    assert first.lower <= last.lower == last.upper <= first.upper


@pytest.mark.parametrize("effort", [HIGHS - 1, HIGHS])
def test_a_cutoff_below_the_optimum_proves_no_more_than_is_true(solver, effort):
    optimum = solve(solver, knapsack(20), effort=HIGHS - 1).upper
    answer = solve(solver, knapsack(20), cutoff=optimum - 2.5, effort=effort)
    assert optimum - 2.5 <= answer.lower <= optimum <= answer.upper


@pytest.mark.parametrize("effort", [0, HIGHS])
def test_an_integer_with_no_whole_value_in_its_bounds_is_infeasible(solver, effort):
    one = np.ones(1)
    mip = np.ones((1, 1)), -one, one, one, 0.2 * one, 0.8 * one, one > 0
    assert solve(solver, mip, effort=effort).lower == math.inf

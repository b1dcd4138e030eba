import math

import numpy as np
import pytest

from benders import Settings
from benders.accel.general import oracle as module
from benders.accel.general.aggregation import coarsenings
from benders.accel.general.lp.simplex import FAILED
from benders.accel.general.oracle import LinearOracle
from benders.core.clock import Clock
from benders.core.tally import Tally
from benders.proof.completion import BlockCheck
from benders.solvers import SolverChoice
from benders.solvers.source import Solvers
from instances.decomposition import as_problem
from tests.benders.accel.general.models import two_stage
from tests.benders.support import block_value


def compare_with_highs(problem, seed):
    """Values agree, x is feasible, and each cut is tight where made and holds at all points."""
    random, tally, blocks = np.random.default_rng(seed), Tally(), problem.blocks
    solvers = Solvers(SolverChoice.parse("scip"), Settings(), Clock())
    oracle = LinearOracle(problem.model, np.arange(len(blocks)), solvers, tally)
    points = np.r_[np.ones((1, 5)), random.uniform(0.9, 1.4, (2, 5)), random.integers(0, 3, (2, 5))]
    values = np.array([[block_value(block, y) for block in blocks] for y in points])
    feasible, extended = values.sum(axis=1) < math.inf, np.c_[-points, np.ones(len(points))]
    for index, y in enumerate(points):
        found = oracle.evaluate(y)
        assert found.feasible == feasible[index]
        assert (found.feasibility @ extended[index] > 0).all()
        assert (extended[feasible] @ found.feasibility.T <= 1e-8).all()
        assert (extended @ found.optimality.T <= values + 1e-8).all()
        if found.feasible:
            assert found.values == pytest.approx(values[index], abs=1e-8)
            assert found.optimality @ extended[index] == pytest.approx(values[index], abs=1e-7)
            for block, x in zip(blocks, np.split(found.solution(), len(blocks)), strict=True):
                assert BlockCheck().feasible(block, y, x) is not None
    return tally


@pytest.mark.parametrize("alike", [False, True])
@pytest.mark.parametrize(("rows", "columns"), [(1, 4), (8, 12), (120, 200)])
def test_the_compiled_simplex_agrees_with_highs(rows, columns, alike):
    for seed in range(5):
        problem = two_stage(seed, alike=alike, rows=rows, columns=columns)
        assert compare_with_highs(problem, seed).fallbacks == 0


def test_a_sweep_goes_on_where_it_paused(monkeypatch):
    monkeypatch.setattr(module, "_WORK", 0)
    assert compare_with_highs(two_stage(0, rows=8, columns=12), 0).fallbacks == 0


def test_the_lp_solver_takes_the_blocks_on_which_the_sweep_fails(monkeypatch):
    monkeypatch.setattr(module, "sweep", lambda *arguments: (0, FAILED))
    assert compare_with_highs(two_stage(0), 0).fallbacks > 0


def test_averaged_scenarios_cost_no_more():
    problem, y = two_stage(1, blocks=40, alike=True), np.ones(5)
    means = coarsenings(problem.model, np.zeros(40, dtype=int))
    levels = [problem, *(as_problem(mean, "") for mean, _ in means)]
    assert [len(level.blocks) for level in levels] == [40, 5, 1]
    costs = [sum(block_value(block, y) for block in level.blocks) for level in levels]
    assert (np.diff(costs) <= 1e-9).all() and costs[-1] < costs[0] < math.inf
    assert coarsenings(two_stage(1, blocks=40).model, np.zeros(40, dtype=int)) == []


def test_the_lp_solver_takes_the_large_blocks(monkeypatch):
    monkeypatch.setattr(module, "_MOST_ROWS", 0)
    answers, solve = [], module.LargeBlock.solve
    monkeypatch.setattr(
        module.LargeBlock, "solve", lambda *given: answers.append(solve(*given)) or answers[-1]
    )
    compare_with_highs(two_stage(0, blocks=70, rows=8, columns=12), 0)
    assert sum(answer is not None for answer in answers) > 0.9 * len(answers) > 70

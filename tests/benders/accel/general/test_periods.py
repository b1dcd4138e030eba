"""Seams, budgets, retained blocks and the level method, against exact and direct optima."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import benders
import instances
from benders.accel.general import level_master, route
from benders.accel.general.central_path import Iterate
from benders.accel.general.cut_pool import CutPool
from benders.accel.plan import plan
from benders.accel.switches import Switches
from benders.core.clock import Clock
from benders.master.layout import Layout
from benders.proof.duals import check_duals
from benders.safeguards import pricing
from benders.structure import periods, time_blocks
from instances.problem import MasterRows
from tests.benders import oracle
from tests.benders.accel.general.expansion import expansion
from tests.benders.hard_models import Builder
from tests.benders.support import TREES

DUALS = benders.Settings(duals=True)


@pytest.fixture
def small_periods(monkeypatch):
    """Lets a model of a few hours show all that a long one does."""
    monkeypatch.setattr(periods, "_LEAST_LEVELS", 1)
    monkeypatch.setattr(time_blocks, "_LEAST_DENSE", 3)
    monkeypatch.setattr(time_blocks, "_LEAST_LONG", 4)
    monkeypatch.setattr(time_blocks, "_OUTLIER", 0)
    monkeypatch.setattr(route, "_LARGE_BLOCK", 0)


@pytest.fixture
def own_duals(monkeypatch):
    monkeypatch.delattr(pricing, "_solve_fixed")


def direct(problem):
    return benders.solve(problem, "T-0_ILP_flow", "highs")


def assert_optimal(result, best):
    assert (result.status, result.verified, result.message) == ("optimal", True, "")
    assert result.objective == pytest.approx(best, rel=1.01e-4)
    assert result.lower_bound <= best + 1e-8 * abs(best)


def assert_duals(problem, result):
    duals = np.array([result.duals[name] for name in problem.model.row_names])
    feasible, bound = check_duals(problem.model, duals)
    assert feasible and bound == pytest.approx(result.objective, rel=1.01e-4)


@pytest.mark.parametrize("seed", range(8))
def test_no_verdict_in_periods_differs_from_the_exact_one(seed, small_periods):
    model = expansion(seed)
    problem, best = model.problem(), oracle.optimum(model)
    result = benders.solve(problem, "NoRetain_Periods-2_Accel", settings=DUALS)
    assert result.route == "periods"
    assert oracle.grade(model, best, result) == "right", result
    if best < math.inf and not model.integer.any():
        assert_duals(problem, result)


@pytest.mark.parametrize("seed", range(6))
def test_no_verdict_with_retained_blocks_differs_from_the_exact_one(seed):
    b = Builder(seed)
    sizes = [b.integer(b.whole(1, 9), 0, 2) for _ in range(3)]
    for _ in range(2):
        made = [b.real(b.whole(1, 9)) for _ in sizes * 2]
        for x, size in zip(made, sizes * 2, strict=True):
            b.row({x: 1, size: -b.whole(1, 5)}, upper=0)
        b.row(dict.fromkeys(made, 1), b.whole(5, 30))
    # A block of its own, however it is merged: much larger than a crumb, and light beside y.
    b.row({b.real(b.whole(1, 5)): 1} | {size: -b.whole(1, 3) for size in sizes}, -2)
    model = b.model()
    firsts = [plan(model.problem(), Switches(ascent=False, retain=r)).model.first for r in (0, 1)]
    assert [len(first.cost) for first in firsts] == [3, 4]
    result = benders.solve(model.problem(), "NoAscent_Accel")
    assert oracle.grade(model, oracle.optimum(model), result) == "right", result


@pytest.mark.parametrize("shedding", [True, False])
@pytest.mark.parametrize(("hours", "scenarios"), [(700, 1), (350, 2)])
def test_long_blocks_are_cut_from_the_matrix_alone(hours, scenarios, shedding, own_duals):
    problem = expansion(
        hours + shedding, hours, scenarios, modules=False, shedding=shedding
    ).problem()
    blocks = np.diff(plan(problem, Switches()).model.column_starts)
    assert len(blocks) >= 4 and blocks.max() < 3 * blocks.min()
    result = benders.solve(problem, "NoRetain_Accel", settings=DUALS)
    assert result.route == "periods" and 0.98 < result.decomposed < 1
    assert_optimal(result, direct(problem).objective)
    assert_duals(problem, result)


@pytest.mark.parametrize("solver", TREES)
def test_modules_take_a_tree_after_the_level_method(solver):
    problem = expansion(3, 40, 1, modules=True, shedding=True).problem()
    result = benders.solve(problem, "NoRetain_Periods-3_Accel", solver)
    assert result.route == "periods"
    assert_optimal(result, direct(problem).objective)


def test_seams_that_the_user_names_are_kept_and_the_cap_is_split(monkeypatch):
    monkeypatch.setattr(f"{expansion.__module__}.scrambled", Builder.model)
    model = expansion(1, 96, modules=False, shedding=True)
    problem = replace(model, master=[*range(4), *range(4, 100, 24)]).problem()
    assert len(problem.model.blocks) == 1
    assert len(plan(problem, Switches(periods=1)).model.blocks) == 4
    assert_optimal(benders.solve(problem, "NoRetain_Periods-1_Accel"), direct(problem).objective)


def test_the_flags_change_the_search_and_not_the_answer():
    problem = expansion(1, 400, modules=False, shedding=True).problem()
    flags = "", "NoPeriods_", "NoLevel_", "Periods-7_", "T-0_", "Agg_"
    results = [benders.solve(problem, f"NoRetain_{flag}Accel") for flag in flags]
    for result in results:
        assert_optimal(result, direct(problem).objective)
    assert len({result.subproblems for result in results}) == len(flags)


def test_in_out_cuts_finish_what_the_interior_point_method_cannot(monkeypatch):
    monkeypatch.setattr(level_master, "_MOST_STEPS", 1)
    problem = expansion(1, 400, modules=False, shedding=True).problem()
    assert_optimal(benders.solve(problem, "NoRetain_Accel"), direct(problem).objective)


@pytest.mark.parametrize("part", ["row_lower", "cost", "matrix"])
def test_earlier_cuts_are_proved_again_for_new_data(part):
    model = expansion(2, 400, modules=False, shedding=True)
    earlier = benders.solve(model.problem(), "NoRetain_Accel")
    changes = {part: getattr(model, part) * 0.99}
    if part == "row_lower":
        changes["row_upper"] = model.row_upper * 0.99
    problem = replace(model, **changes).problem()
    cold, warm = (benders.solve(problem, "NoRetain_Accel", start=s) for s in (None, earlier))
    assert_optimal(warm, direct(problem).objective)
    assert warm.separations < cold.separations


@pytest.mark.parametrize("name", ["pypsa-5x24x4-noshed", "model-energy"])
def test_the_prices_of_public_energy_models(data, name, own_duals):
    problem = instances.read(data / "energy" / f"{name}.mps.gz")
    assert_duals(problem, benders.solve(problem, "NoRetain_Accel", settings=DUALS))


def test_multipliers_without_end_prove_no_false_bound():
    """y ≤ 1 and y ≥ 1 leave no interior, and any common multiple of their multipliers cancels."""
    rows = MasterRows(sparse.csr_array(np.ones((2, 1))), np.r_[1, -np.inf], np.r_[np.inf, 1])
    problem = instances.Problem(
        "", np.ones(1), np.zeros(1), np.full(1, np.inf), rows, (), continuous=1
    )
    layout, supports = Layout(problem, 1.0, np.zeros(1)), sparse.csr_array(np.ones((1, 1)))
    master = level_master.LevelMaster(layout, supports, CutPool(1, 1), 1.0, Clock())
    for size in 10.0 ** np.arange(0, 100, 3):
        duals = np.r_[size * (1 + 1e-10), size, 0, 0, 0]
        assert master._certificate(Iterate(np.r_[0.5, 0], np.ones(5), duals)).bound <= 1

import itertools

import numpy as np
import pytest

import instances
from benders.accel.closed_form import route
from benders.accel.closed_form.designs import Designs
from benders.accel.closed_form.paths import PathOracle
from benders.core.clock import Clock
from benders.core.tally import Tally
from benders.structure.choices import find_choices
from benders.structure.interdiction import find_interdiction
from tests.benders.accel.closed_form.models import assert_solved, interdiction, location


@pytest.mark.parametrize("flags", ["", "NoAscent_", "NoMerging_NoHeuristics_"])
def test_location_models_end_at_the_optimum(flags):
    results = [assert_solved(location(seed).arrays(), f"{flags}Accel") for seed in range(40)]
    assert sum(result.route == "location" for result in results) >= 36
    assert {result.status for result in results} == {"optimal", "infeasible"}


def test_the_solver_finishes_a_search_that_finds_no_design(monkeypatch):
    monkeypatch.setattr(route, "_TRIAL_NODES", 1)
    monkeypatch.setattr(Designs, "search_from", lambda *arguments: None)
    for seed in range(6):
        assert_solved(location(seed, 20, 25).arrays(), "NoHeuristics_Accel")


def test_a_tree_without_room_goes_depth_first(monkeypatch):
    monkeypatch.setattr(route, "_TREE_BYTES", 0)
    assert max(assert_solved(location(seed, 20, 25).arrays()).nodes for seed in range(8)) > 5


@pytest.mark.parametrize("flags", ["", "NoSteps_", "Agg_"])
def test_interdiction_models_end_at_the_optimum(flags):
    for seed in range(12):
        assert assert_solved(interdiction(seed).arrays(), f"{flags}Accel").route == "paths"


@pytest.mark.parametrize("family", [location, interdiction])
def test_a_model_with_one_number_changed_is_not_mistaken(family):
    for seed in range(36):
        arrays, random = family(seed, 6, 5).arrays(), np.random.default_rng(seed)
        for part, limit in (("lower", -30), ("upper", 30)):
            arrays[part] = np.where(np.isinf(arrays[part]), limit, arrays[part]).astype(float)
        part = ["matrix", "cost", "lower", "upper", "row_lower", "row_upper"][seed % 6]
        numbers = arrays[part].data if part == "matrix" else arrays[part]
        place, change = random.integers(len(numbers)), random.choice([-1, 0.5, 3])
        if part in ("matrix", "cost"):
            numbers[place] *= change
        else:
            other = arrays[
                part.replace("lower", "upper") if "lower" in part else part[:-5] + "lower"
            ]
            pick = min if "lower" in part else max
            numbers[place] = pick(np.ceil(change) if "row" not in part else change, other[place])
        assert_solved(arrays)


def test_the_flag_turns_closed_forms_off():
    for model in (location(1), interdiction(1)):
        assert assert_solved(model.arrays(), "NoClosedForm_Accel").route not in (
            "location",
            "paths",
        )


def test_merged_customers_cost_the_same_for_every_design():
    model = instances.from_arrays(**location(3, sites=3, customers=60).arrays()).model
    preferences = find_choices(model).preferences
    merged = preferences.merged()
    assert len(merged.fallback) < len(preferences.fallback) / 2
    for opened in map(np.array, itertools.product([False, True], repeat=3)):
        assert merged.cost(opened) == pytest.approx(preferences.cost(opened))


def test_step_inequalities_hold_for_every_design_and_beat_the_lp():
    designs, gained = np.array(list(itertools.product([0.0, 1.0], repeat=7))), 0.0
    for seed in range(8):
        found = find_interdiction(instances.from_arrays(**interdiction(seed).arrays()).model)
        plain, stepped = (
            PathOracle(found.blocks, 99, on, Clock(), Tally()) for on in (False, True)
        )
        values = np.array([plain.evaluate(y).values for y in designs])
        for y in np.random.default_rng(seed).random((10, 7)) ** 2:
            cuts = stepped.evaluate(y).optimality
            assert (cuts[:, -1] - designs @ cuts[:, :-1].T <= values + 1e-9).all()
            gains = stepped.evaluate(y).lower - plain.evaluate(y).lower
            assert gains.min() > -1e-9
            gained += gains.sum()
    assert gained > 1

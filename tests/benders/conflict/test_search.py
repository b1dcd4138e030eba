"""A conflict is infeasible, and feasible without any one of its members. SciPy is the judge."""

import itertools

import numpy as np
import pytest
from scipy import optimize

import cutbench
from benders.conflict import scenarios
from benders.conflict.search import find_conflict
from benders.core.clock import Clock


def feasible(model, rows, bounds):
    kept = [place for place, name in enumerate(model.row_names) if name in rows]
    lower, upper = (
        np.where([(name, side) in bounds for name in model.names], getattr(model, side), none)
        for side, none in (("lower", -np.inf), ("upper", np.inf))
    )
    limits = model.matrix[kept], model.row_lower[kept], model.row_upper[kept]
    found = optimize.milp(
        0 * model.cost, constraints=limits, integrality=model.integer, bounds=(lower, upper)
    )
    assert found.status in (0, 2)
    return found.status == 0


def irreducible(problem):
    conflict, model = find_conflict(problem.model, Clock(60)), problem.model.extensive()
    rows, sides = set(conflict.rows), ("lower", "upper")
    bounds = {(n, s) for n, side in conflict.bounds.items() for s in sides if side in (s, "both")}
    assert conflict.irreducible and not feasible(model, rows, bounds)
    assert all(feasible(model, rows - {row}, bounds) for row in rows)
    assert all(feasible(model, rows, bounds - {bound}) for bound in bounds)
    return conflict


def test_a_closed_road(data):
    conflict = irreducible(cutbench.read(data / "hard-cases/infeasible_road.mps.gz"))
    assert conflict.rows == ["demand_3_1_2", "road_closed"]


def test_too_few_crews(data):
    conflict = irreducible(cutbench.read(data / "hard-cases/infeasible_crews.mps.gz"))
    assert "crews" in conflict.rows and "crews" in conflict.message


@pytest.mark.parametrize("seed", range(20))
def test_random_models(seed):
    draw = np.random.default_rng(seed)
    while True:
        side = draw.integers(-6, 7, 7)
        problem = cutbench.from_arrays(
            np.ones(6),
            draw.integers(-3, 4, (7, 6)) * (draw.random((7, 6)) < 0.5),
            row_lower=side,
            row_upper=side + draw.choice([0, 2, np.inf], 7),
            upper=draw.choice([2, 5, np.inf], 6),
            integer=np.arange(6) < seed % 3,
        )
        model = problem.model.extensive()
        if not feasible(model, model.row_names, {*itertools.product(model.names, ["lower"])}):
            break
    irreducible(problem)


def test_integers_alone_can_be_the_cause():
    problem = cutbench.from_arrays(
        [1, 1], [[2, 2], [1, 0]], row_lower=[3, 0], row_upper=[3, 9], integer=[True, True]
    )
    assert irreducible(problem).message == "these cannot all hold: the row r0"


def test_bounds_without_a_whole_number_between_them():
    problem = cutbench.from_arrays([1], [[1]], lower=0.2, upper=0.8, integer=[True], names=["n"])
    assert find_conflict(problem.model, Clock()).bounds == {"n": "both"}


def plants(ranges, integer):
    """A size of at most 10, which each scenario needs within a range, for whole units or not."""

    def build(name):
        low, high = ranges.get(name, (0, 20))
        sides = {"row_lower": [0, low], "row_upper": [0, high], "upper": [10, 30]}
        variables = {"names": ["size", "units"], "integer": [False, integer]}
        return cutbench.from_arrays([1, 1], [[1, -1], [0, 1]], **sides, **variables)

    return cutbench.from_scenarios(build, range(40), "size")


@pytest.mark.parametrize("small", [12, 10_000])
@pytest.mark.parametrize(
    ("ranges", "integer"),
    [({31: (11, 12)}, False), ({5: (1, 2), 33: (3, 4)}, False), ({17: (1.2, 1.8)}, True)],
)
def test_the_scenarios_are_named(ranges, integer, small, monkeypatch):
    monkeypatch.setattr(scenarios, "_SMALL", small)
    conflict = irreducible(plants(ranges, integer))
    assert conflict.scenarios == list(map(str, ranges))
    assert conflict.message.startswith("in the scenario")


def test_out_of_time_the_set_still_conflicts_or_is_empty():
    problem = plants({5: (1, 2), 33: (3, 4)}, False)
    found = [find_conflict(problem.model, Clock(n, itertools.count().__next__)) for n in (1, 4)]
    assert not found[0].rows and "no small set" in found[0].message
    assert found[1].scenarios == ["5", "33"] and "smaller set may" in found[1].message


def test_a_feasible_model_has_none():
    assert not find_conflict(plants({}, True).model, Clock()).rows

"""`evaluate`."""

from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest

import cutbench
from benders.planning import recourse
from tests.instances.scenario_models import (
    HARVESTS,
    farmer,
    linear,
    optimum,
    problem_of,
    random_scenarios,
)

PLAN = {"acres[wheat]": 170, "acres[corn]": 80, "acres[beets]": 250}


@pytest.fixture(scope="module")
def farm():
    return cutbench.from_scenarios(farmer, HARVESTS, "acres*")


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_farmer_s_profits_are_the_book_s(sense):
    problem = cutbench.from_scenarios(partial(farmer, sense=sense), HARVESTS, "acres*")
    found, sign = cutbench.evaluate(problem, PLAN), -int(sense)
    assert (found.status, found.interval) == ("feasible", None)
    assert found.objective == pytest.approx(sign * 108_390)
    assert found.first_stage_cost == -sign * 108_900
    profits = {"good": 167_000, "fair": 109_350, "poor": 48_820}
    assert found.costs == pytest.approx({name: sign * each for name, each in profits.items()})


def test_a_design_may_come_in_any_form(farm):
    result = cutbench.solve(farm, "ILP_flow", "highs")
    fresh = cutbench.from_scenarios(farmer, [0.8, 1.0, 1.2], "acres*")
    for design in result, result.values, result.design, np.array([170, 80, 250]):
        assert cutbench.evaluate(fresh, design).objective == pytest.approx(-108_390)


@pytest.mark.parametrize("seed", range(16))
def test_each_scenario_costs_what_it_does_alone(seed, monkeypatch):
    monkeypatch.setattr(recourse, "_FEW", 0 if seed % 4 else 8)
    scenarios, probabilities = random_scenarios(seed, integer=seed % 3 == 0)
    scenarios[-1]["upper"][-1] = 40 if seed % 2 else 1
    found = cutbench.evaluate(problem_of(scenarios, probabilities), {"y0": 1, "y1": 2.5})
    alone = {number: optimum([each], [1], [1, 2.5]) for number, each in enumerate(scenarios)}
    assert found.costs == pytest.approx(alone, rel=1e-5)
    assert found.objective == pytest.approx(probabilities @ list(alone.values()), rel=1e-5)
    assert sorted(found.infeasible) == [number for number in alone if alone[number] == np.inf]


def stock(demand):
    sides = {"row_lower": [0, demand], "names": ["stock", "used"]}
    return linear([1, 1], [[1, -1], [0, 1]], **sides)


def test_every_infeasible_scenario_is_named():
    found = cutbench.evaluate(cutbench.from_scenarios(stock, range(200), "stock"), [99.5])
    assert (found.status, found.objective) == ("infeasible", np.inf)
    assert found.infeasible == list(range(100, 200)) and found.costs[99] == pytest.approx(198.5)
    assert "in 100 of 200 scenarios, such as 100" in found.message


def test_an_unbounded_scenario_is_told_from_the_others():
    def build(number):
        return linear([1, number - 0.5], [[1, 1]], row_lower=[2])

    found = cutbench.evaluate(cutbench.from_scenarios(build, range(10), "v0"), [1])
    assert (found.status, found.costs[0], found.costs[1]) == ("unbounded", -np.inf, 1.5)


def test_under_cvar_the_costs_stay_the_scenarios_own():
    problem = cutbench.from_scenarios(farmer, HARVESTS, "acres*", cvar=0.5, cvar_weight=0.4)
    found, worst_half = cutbench.evaluate(problem, PLAN), -(2 * 48_820 + 109_350) / 3
    assert found.costs["good"] == pytest.approx(-167_000)
    assert found.objective == pytest.approx(0.6 * -108_390 + 0.4 * worst_half)
    result = cutbench.solve(problem, gap=1e-8)
    assert cutbench.evaluate(problem, result).objective == pytest.approx(result.objective)


def test_a_sample_is_drawn_by_the_probabilities():
    problem = cutbench.from_scenarios(farmer, HARVESTS, "acres*", [0.8, 0.2, 0])
    found = cutbench.evaluate(problem, PLAN, sample=400)
    assert len(found.costs) == 400 and max(found.costs.values()) == pytest.approx(-109_350)
    assert found.interval[0] < -0.8 * 167_000 - 0.2 * 109_350 < found.interval[1]


def test_a_model_without_stages_fixes_what_the_design_names():
    found = cutbench.evaluate(farmer("good"), PLAN)
    assert found.objective == pytest.approx(-167_000)


def test_a_network_s_optimal_design_costs_its_optimum():
    problem = cutbench.generate(nodes=5, arcs=14, commodities=3, scenarios=12, seed=2)
    result = cutbench.solve(problem, "ILP_flow", "highs", gap=1e-9)
    assert cutbench.evaluate(problem, result.design).objective == pytest.approx(result.objective)
    assert len(cutbench.evaluate(problem, [0] * 14).infeasible) == 12


def test_integer_recourse_is_solved_as_such(data):
    found = cutbench.evaluate(data / "smps/sslp_5_25-50.cor", [1, 0, 1, 0, 0])
    assert found.objective == pytest.approx(-121.6)


@pytest.mark.filterwarnings("error")
def test_a_big_m_in_a_scenario_is_no_free_lunch():
    def build(demand):
        rows = {"row_lower": [demand, 0], "upper": [9, np.inf, 1], "integer": [0, 0, 1]}
        return linear([1, 1, 1000], [[1, 1, 0], [0, -1, 1e9]], **rows)

    found = cutbench.evaluate(cutbench.from_scenarios(build, [2, 5], "v0"), [3])
    assert found.costs == pytest.approx({2: 3, 5: 1005})


def test_the_time_limit_is_a_status(farm):
    found = cutbench.evaluate(farm, PLAN, time_limit=1e-9)
    assert (found.status, found.objective) == ("time_limit", None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"design": {"acres[wheat]": 1}}, r"no value for 'acres\[corn\]'"),
        ({"design": PLAN | {"acres[weat]": 1}}, r"did you mean 'acres\[wheat\]'"),
        ({"design": PLAN | {"acres[corn]": 81}}, "the design violates the row 'land'"),
        ({"design": PLAN | {"acres[corn]": -1}}, "outside the bounds of"),
        ({"design": PLAN | {"acres[corn]": np.nan}}, "a finite number"),
        ({"design": [1, 2]}, "has 2 values"),
        ({"design": None}, "the design"),
        ({"design": cutbench.Result("infeasible")}, "holds no solution"),
        ({"problem": 3}, "problem must be"),
        ({"problem": farmer(1), "design": []}, "has no first stage"),
        ({"problem": farmer(1), "sample": 3}, "no scenarios to draw"),
        ({"sample": 2.5}, "sample must be a whole number"),
        ({"seed": 2}, "give the sample's size too"),
        ({"confidence": 95}, "confidence must be"),
        ({"gap": -1}, "gap"),
        ({"solver": "glpk"}, "glpk"),
        ({"smaple": 3}, "did you mean 'sample'"),
    ],
)
def test_bad_arguments_are_refused_in_a_line(farm, arguments, words):
    with pytest.raises(cutbench.InputError, match=words):
        cutbench.evaluate(**{"problem": farm, "design": PLAN} | arguments)

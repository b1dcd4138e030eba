"""`assess`."""

from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest

import cutbench
from benders.planning import assessment, recourse
from tests.instances.scenario_models import (
    HARVESTS,
    farmer,
    linear,
    optimum,
    problem_of,
    random_scenarios,
)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_the_farmer_s_values_are_the_book_s(sense):
    found = cutbench.assess(
        cutbench.from_scenarios(partial(farmer, sense=sense), HARVESTS, "acres*")
    )
    assert (round(found.evpi), round(found.vss)) == (7016, 1150)
    profits = -int(sense) * np.array([found.objective, found.wait_and_see, found.eev])
    assert profits.round().tolist() == [108_390, 115_406, 107_240]
    assert found.design["acres[wheat]"] == pytest.approx(170)
    assert (found.status, found.optimum_interval, found.message) == ("optimal", None, "")


@pytest.mark.parametrize("seed", range(12))
def test_with_foresight_each_scenario_has_its_own_optimum(seed, monkeypatch):
    monkeypatch.setattr(recourse, "_FEW", 0)
    scenarios, probabilities = random_scenarios(seed, integer=seed % 3 == 0)
    scenarios, probabilities = scenarios * 2, np.tile(probabilities, 2) / 2
    found = cutbench.assess(problem_of(scenarios, probabilities))
    informed = probabilities @ [optimum([each], [1]) for each in scenarios]
    assert found.evpi == pytest.approx(optimum(scenarios, probabilities) - informed, abs=1e-3)
    assert (found.vss is None) == (len({len(each["cost"]) for each in scenarios}) > 1)


def test_highs_alone_serves():
    found = cutbench.assess(cutbench.from_scenarios(farmer, HARVESTS, "acres*"), solver="highs")
    assert round(found.evpi) == 7016


def test_under_cvar_foresight_does_not_help_the_worst_harvest():
    found = cutbench.assess(cutbench.from_scenarios(farmer, HARVESTS, "acres*", cvar=0.7))
    assert (found.evpi, found.vss) == pytest.approx((0, 59_950 - 55_120), abs=0.1)


def newsvendor(demand, short=True, sign=1):
    """Buy at 1 and sell at 3. Unless it may fall `short`, the demand must be met."""
    sides = {"row_lower": [0], "lower": [0, 0 if short else demand], "upper": [np.inf, demand]}
    return linear([sign, -3 * sign], [[1, -1]], **sides, maximise=sign < 0)


def test_a_mean_s_design_that_fails_makes_the_vss_infinite():
    found = cutbench.assess(cutbench.from_scenarios(partial(newsvendor, short=False), [1, 3], "v0"))
    assert found.vss == np.inf and "fails in 1 of 2 scenarios" in found.message


@pytest.mark.parametrize("sign", [1, -1])
def test_a_function_s_fresh_scenarios_bracket_the_true_optimum(sign):
    def build(seed):
        return newsvendor(np.random.default_rng(seed).uniform(0, 30), sign=sign)

    problem = cutbench.from_scenarios(build, first_stage="v0", sample=40)
    found = cutbench.assess(problem, {"v0": 5}, batches=5)
    assert found.optimum_interval[0] < sign * -20 < found.optimum_interval[1]
    assert found.cost_interval[0] < sign * -8.75 < found.cost_interval[1]
    assert 11.25 < found.gap_interval[1] < 16


def test_the_intervals_cover_as_often_as_they_say(monkeypatch):
    """The demand is 1 to 10. A batch is solved directly, which is quicker at this size."""
    monkeypatch.setattr(assessment, "solved", partial(recourse.solved, direct=True))
    demands = np.arange(1, 11)

    def build(demand):
        return linear([1, -3], [[1, -1], [0, -1]], row_lower=[0, -demand])

    def cost(order):
        return order - 3 * np.minimum(order, demands).mean()

    problem, best, covered = cutbench.from_scenarios(build, demands, "v0"), cost(7), []
    for seed in range(40):
        found = cutbench.assess(problem, sample=15, seed=seed, batches=4, confidence=0.8)
        own = cost(found.design["v0"])
        pairs = (found.optimum_interval, best), (found.cost_interval, own)
        pairs += ((found.gap_interval, own - best + 1e-9),)
        covered.append([low <= true <= high for (low, high), true in pairs])
    rates = np.mean(covered, axis=0)
    # Two standard errors of 40 draws are 0.13. Only the cost's interval is not conservative.
    assert (rates >= 0.8 - 0.13).all() and rates[1] <= 0.8 + 0.13


def test_ssn_agrees_with_the_published_estimate(data):
    problem = cutbench.read(data / "smps/ssn.cor", sample=50)
    low, high = cutbench.assess(problem, batches=3, gap=1e-3).optimum_interval
    assert 0 < low < 9.91 < high < 25


def test_an_infeasible_problem_is_a_status():
    def build(demand):
        return linear([1, 1], [[1, 1]], row_lower=[demand], upper=2)

    found = cutbench.assess(cutbench.from_scenarios(build, [1, 5], "v0"))
    assert (found.status, found.evpi) == ("infeasible", None)


@pytest.mark.filterwarnings("ignore:.*add up to")
def test_three_stages_are_refused(data):
    with pytest.raises(cutbench.InputError, match="more than two stages"):
        cutbench.assess(
            data / "smps/fxm.cor",
            scenarios=data / "smps/fxm-3-6.sto",
            stages=data / "smps/fxm-3.tim",
        )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"problem": farmer(1)}, "no scenarios to compare"),
        ({"sample": 1}, "no scenarios to compare"),
        ({"design": [170, 80, 250]}, "judged on a sample"),
        ({"batches": 1}, "batches must be"),
        ({"sample": 5, "seed": -1}, "seed must be"),
        ({"time_limit": "soon"}, "soon"),
    ],
)
def test_bad_arguments_are_refused_in_a_line(arguments, words):
    with pytest.raises(cutbench.InputError, match=words):
        cutbench.assess(
            **{"problem": cutbench.from_scenarios(farmer, HARVESTS, "acres*")} | arguments
        )

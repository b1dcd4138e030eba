"""`from_scenarios`."""

import gc
import pickle
import weakref
from functools import partial

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import cutbench
from instances.digest import digest
from tests.instances.scenario_models import HARVESTS, farmer, optimum, problem_of, random_scenarios


def direct(problem):
    result = cutbench.solve(problem, "ILP_flow", "highs")
    assert result.status == "optimal" and result.verified
    return result


@pytest.mark.parametrize("method", ["Accel", "Std"])
def test_the_farmer_gives_the_book_s_plan(method):
    result = cutbench.solve(cutbench.from_scenarios(farmer, HARVESTS, ["acres*"]), method)
    assert result.objective == pytest.approx(-108_390)
    plan = [result.values[name] for name in ("acres[wheat]", "acres[corn]", "buy[corn]@poor")]
    assert plan == pytest.approx([170, 80, 48])


def test_models_may_come_as_a_list_or_by_name():
    models = {name: farmer(name) for name in HARVESTS}
    problems = [
        cutbench.from_scenarios(farmer, HARVESTS, "acres*"),
        cutbench.from_scenarios(models, first_stage=[models["good"].acres]),
        cutbench.from_scenarios(list(models.values()), first_stage="acres*"),
        cutbench.from_scenarios(models, None, "acres*", dict.fromkeys(HARVESTS, 0.333)),
    ]
    assert len({digest(pickle.loads(pickle.dumps(problem))) for problem in problems}) == 1


def test_only_what_differs_is_kept():
    model = cutbench.from_scenarios(farmer, [0.8, 0.9, 0, 1.1], "acres*").model
    (group,) = model.scenarios  # The harvest of 0 has no coefficients, and still belongs.
    assert list(model.first.row_names) == ["land"]
    assert {part: v.values.shape for part, v in group.changes.items()} == {"technology": (4, 3)}


@pytest.mark.parametrize("lazily", [False, True])
def test_one_model_is_alive_at_a_time(lazily):
    made = []

    def build(harvest):
        gc.collect()
        assert not any(model() for model in made)
        made.append(weakref.ref(model := farmer(harvest)))
        return model

    cutbench.from_scenarios(map(build, HARVESTS) if lazily else build, HARVESTS, "acres*")
    assert len(made) == 3


@pytest.mark.parametrize("seed", range(24))
def test_the_optimum_is_the_extensive_form_s(seed):
    scenarios, probabilities = random_scenarios(seed, integer=seed % 3 == 0)
    sign = -1 if seed % 4 == 0 else 1
    found = direct(problem_of(scenarios, probabilities, sign)).objective
    assert sign * found == pytest.approx(optimum(scenarios, probabilities), rel=1e-4)


def test_variables_are_matched_by_name_whatever_their_order():
    def build(demand):
        model = pulp.LpProblem("stall")
        stock, ice = model.add_variable("stock", 0), model.add_variable("ice", 0)
        sold = model.add_variable("a_sold" if demand > 10 else "z_sold", 0, demand)
        model += stock + 0.5 * ice - 4 * sold
        model += sold <= stock
        model += stock <= ice
        return model

    assert direct(cutbench.from_scenarios(build, [10, 30], ["stock", "ice"])).objective == -35


@pytest.mark.parametrize("method", ["Accel", "Std"])
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_cvar_of_the_worst_third_plans_for_the_poor_harvest(method, sense):
    build = partial(farmer, sense=sense)
    result = cutbench.solve(cutbench.from_scenarios(build, HARVESTS, "acres*", cvar=0.7), method)
    assert result.objective == pytest.approx(int(sense) * -59_950, rel=1e-4)
    assert result.values["value_at_risk"] == pytest.approx(result.objective, rel=1e-3)


def test_a_sample_depends_on_its_seed_alone():
    def build(seed):
        return farmer(np.random.default_rng(seed).uniform(0.8, 1.2))

    drawn = [cutbench.from_scenarios(build, None, "acres*", sample=4, seed=s) for s in (1, 1, 2)]
    assert digest(drawn[0]) == digest(drawn[1]) != digest(drawn[2])


def test_a_sample_travels_to_other_processes_without_its_function():
    problem = cutbench.from_scenarios(lambda seed: farmer(1), first_stage="acres*", sample=2)
    copy = pickle.loads(pickle.dumps(problem))
    assert digest(copy) == digest(problem)
    with pytest.raises(cutbench.InputError, match="a pickled problem cannot draw"):
        cutbench.assess(copy, sample=3)


class TestMpiSppy:
    """Against the examples that the package ships, and the extensive form that it makes."""

    @pytest.fixture(autouse=True)
    def package(self):
        pytest.importorskip("mpisppy")

    def test_its_farmer_needs_no_further_argument(self):
        from mpisppy.tests.examples.farmer import scenario_creator

        problem = cutbench.from_scenarios(scenario_creator, ["scen0", "scen1", "scen2"])
        assert cutbench.solve(problem).objective == pytest.approx(-108_390)

    def test_its_probabilities_and_first_stage_count(self):
        from mpisppy.utils import sputils

        def creator(name):
            model = farmer(name)
            suppl = [model.acres["beets"]]
            sputils.attach_root_node(model, 0, [model.acres["wheat"], model.acres["corn"]], suppl)
            model._mpisppy_probability = {"good": 0.1, "fair": 0.2, "poor": 0.7}[name]
            return model

        theirs = direct(sputils.create_EF(list(HARVESTS), creator)).objective
        assert direct(cutbench.from_scenarios(creator, HARVESTS)).objective == pytest.approx(theirs)
        with pytest.warns(cutbench.InputWarning, match="sum to 0.3, and are scaled"):
            cutbench.from_scenarios(creator, ["good", "fair"])

    def test_three_stages_are_refused(self):
        from mpisppy.tests.examples.aircond import scenario_creator

        demand = {"start_seed": 0, "mu_dev": 0, "sigma_dev": 40}
        creator = partial(scenario_creator, branching_factors=[3, 3], **demand)
        with pytest.raises(cutbench.InputError, match="'Scen1': its tree has 3 stages"):
            cutbench.from_scenarios(creator, ["Scen1"])


def with_oats(harvest):
    model = farmer(harvest)
    if harvest == "poor":
        model.acres_of_oats = pyo.Var()
    return model


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"build": 3}, "a function or a list of models, not 3"),
        ({"build": farmer(1)}, "not a single one"),
        ({"build": lambda name: None}, "scenario 'good': expected a model of"),
        ({"build": [farmer(1)]}, "3 names for 1 models"),
        ({"build": [farmer(1)] * 4}, "more models than the 3 names"),
        ({"build": {"good": farmer(1)}}, "no model for the scenario 'fair'"),
        ({"build": [farmer(1), farmer(1, pyo.maximize), farmer(1)]}, "'fair': its objective's"),
        ({"build": with_oats}, "'poor': it has 4 first-stage variables, and 'good' has 3"),
        ({"names": None}, "give the scenarios' names"),
        ({"names": 3}, "names must be a list"),
        ({"names": []}, "there is no scenario"),
        ({"names": [1, "1"]}, "2 scenarios are called '1'"),
        ({"names": range(10**12)}, "more than 200,000"),
        ({"first_stage": None}, "say which variables come first"),
        ({"first_stage": []}, "names no variable"),
        ({"first_stage": 1.5}, "first_stage takes"),
        ({"first_stage": "acers*"}, "no variable matches 'acers"),
        ({"first_stage": "*"}, "all its variables are in the first stage"),
        ({"probabilities": [0.5, 0.5]}, "2 probabilities for 3 scenarios"),
        ({"probabilities": [0.5, 0.5, 0.5]}, "sum to 1.5"),
        ({"probabilities": [1.5, -0.5, 0]}, "not -0.5"),
        ({"probabilities": [1, 0, np.nan]}, "not nan"),
        ({"probabilities": {"good": 1, "fair": 0, "bad": 0}}, "for the scenario 'poor'"),
        ({"cvar": 95}, "a level between 0 and 1"),
        ({"cvar": 0.9, "cvar_weight": 2}, "a share from 0 to 1"),
        ({"cvar_weight": 0.5}, "needs a level too"),
        ({"sample": 5}, "neither names nor probabilities"),
        ({"names": None, "sample": 0}, "sample must be a whole number"),
    ],
)
def test_bad_arguments_are_refused_in_a_line(arguments, words):
    with pytest.raises(cutbench.InputError, match=words):
        cutbench.from_scenarios(
            **{"build": farmer, "names": HARVESTS, "first_stage": "acres*"} | arguments
        )

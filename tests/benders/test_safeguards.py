"""Verdicts on models whose numbers defeat a solver left to itself."""

import csv
import functools
import warnings

import numpy as np
import pytest

import benders
import instances
from instances import InputWarning
from tests.benders import oracle
from tests.benders.hard_models import KINDS, hard_model
from tests.benders.support import ONE_OF_EACH_FAMILY, TREES, assert_exact, optimum, tiny_network

METHODS = ("Accel", *ONE_OF_EACH_FAMILY, "ILP_flow")
pytestmark = pytest.mark.filterwarnings("ignore::instances.InputWarning")


@functools.cache
def exact_optimum(seed):
    return oracle.optimum(hard_model(seed))


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("kind", range(len(KINDS)), ids=[kind.__name__ for kind in KINDS])
def test_no_verdict_differs_from_the_exact_one(kind, solver):
    for turn, method in enumerate(("Accel", "Accel", *METHODS)):
        seed = kind + turn * len(KINDS)
        model = hard_model(seed)
        result = benders.solve(model.problem(), method, solver, benders.Settings(time_limit=60))
        allowed = ("right", "within tolerances", *["error"] * (method == "ILP_flow"))
        assert oracle.grade(model, exact_optimum(seed), result) in allowed, (seed, result)


@pytest.mark.parametrize("solver", TREES)
def test_the_public_hard_cases(data, solver):
    with (data / "hard-cases" / "expected.csv").open() as table:
        cases = list(csv.DictReader(table))
    for case in cases:
        problem = instances.read(data / "hard-cases" / case["file"])
        slow = case["file"] in ("vol1.mps", "free_integers.lp")
        for method in ("Accel",) if slow else ("Accel", "Std", "U_StatBS", "ILP_flow"):
            result = benders.solve(problem, method, solver)
            assert result.status == case["status"], result
            if case["objective"] and not (
                case["or_else"].startswith("18") and result.objective == 18
            ):
                assert result.objective == pytest.approx(float(case["objective"]), rel=1e-8), result


def budget_problem():
    """The two best items together are one unit too dear."""
    sizes = [[60_000_000, 40_000_001, 30_000_000]]
    return instances.from_arrays(
        [9, 8, 2], sizes, integer=True, upper=1, row_upper=1e8, maximise=True
    )


@pytest.mark.parametrize("solver", TREES)
@pytest.mark.parametrize("method", ["Accel", "Std", "ILP_flow"])
def test_a_large_budget_is_not_overrun_by_one(method, solver):
    assert benders.solve(budget_problem(), method, solver).design == [1, 0, 1]


def test_a_design_one_unit_over_a_large_budget_is_refused():
    with pytest.raises(instances.InputError, match="violates the row"):
        benders.flows(budget_problem(), [1, 1, 0])


def test_a_direct_method_warns_once_of_wide_ranges_and_a_benders_method_does_not():
    for method, count in (("ILP_flow", 1), ("Std", 0)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            benders.solve(budget_problem(), method)
        assert ["6e+07" in str(warning.message) for warning in caught] == [True] * count


def test_f_warns_where_it_changes_nothing():
    with pytest.warns(InputWarning, match="no strong rows"):
        benders.solve(budget_problem(), "F_Std")


@pytest.mark.parametrize("method", ["Accel", "Std", "U_StatBS"])
@pytest.mark.parametrize(("big_m", "penalty"), [(1e9, 500), (200, 1e10), (1e10, 1e9)])
def test_big_m_and_penalties_need_no_remedy_on_a_larger_model(method, big_m, penalty):
    def plants(big_m, penalty, count=7, customers=12):
        random = np.random.default_rng(0)
        demand, supply = (
            random.integers(5, 40, customers),
            np.kron(np.eye(count), np.ones(customers)),
        )
        serve = np.c_[np.zeros((customers, count)), np.tile(np.eye(customers), count + 1)]
        link, capacity = (
            np.c_[m * np.eye(count), supply, np.zeros((count, customers))] for m in (-big_m, 0)
        )
        cost = np.r_[
            random.integers(99, 400, count),
            random.integers(-9, 9, count * customers),
            [penalty] * customers,
        ]
        return instances.from_arrays(
            cost,
            np.r_[serve, link, capacity],
            integer=np.arange(len(cost)) < count,
            upper=np.where(np.arange(len(cost)) < count, 1, np.inf),
            row_lower=np.r_[demand, [-np.inf] * 2 * count],
            row_upper=np.r_[demand, [0] * count, [90] * count],
        )

    result = benders.solve(plants(big_m, penalty), method)
    assert_exact(result, benders.solve(plants(90, 500), "T-0_ILP_flow", "highs").objective)
    assert result.message == ""


def test_an_invalid_plugin_is_exposed_and_not_rescued(own_families):
    class AllOpen:
        def __init__(self, subproblem, method):
            self.separate = lambda point: benders.Separation((benders.Cut(np.ones(2), 0.0, 2.0),))

    benders.register_family("AllOpen", AllOpen)
    problem = instances.from_arrays(
        [3, 5, 1], [[4, 4, -1], [0, 0, 1]], integer=[1, 1, 0], upper=[1, 1, 9], row_lower=[0, 2]
    )
    result = benders.solve(problem, "AllOpen")
    assert (result.status, result.message) == ("error", "the search excluded a design that costs 5")


@pytest.mark.parametrize("method", METHODS)
def test_a_stochastic_programme_without_integers(data, method):
    result = benders.solve(instances.read(data / "smps" / "lands.cor"), method)
    assert_exact(result, 381.853333)
    assert result.message == ""


def test_scip_s_wrong_benders_optimum_does_not_pass(data):
    folder = data / "smps"
    files = {"stages": folder / "fxm-2.tim", "scenarios": folder / "fxm-2-16.sto"}
    result = benders.solve(instances.read(folder / "fxm.cor", **files), "ScipBenders")
    assert result.objective == pytest.approx(18416.75903)


def test_a_network_with_idle_capacities_keeps_its_optimum():
    network = tiny_network("plain", 1).network
    roomy, idle = (
        instances.Network(**vars(network) | {"capacity": np.full(7, size)}).to_problem("idle")
        for size in (99.0, 1e10)
    )
    for method in ("Accel", "Std", "ILP_flow"):
        assert_exact(benders.solve(idle, method), optimum(roomy))

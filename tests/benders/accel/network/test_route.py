import numpy as np
import pytest

import benders
import instances
from benders.accel.network.route import suits_ascent
from benders.solvers.source import Solvers
from benders.structure.networks import find_network
from tests.benders.network_models import FLAWS, TRAITS, network_model
from tests.benders.support import assert_exact


def assert_solved_at_once(problem, best, method="Accel", settings=None):
    result = benders.solve(problem, method, settings=settings)
    assert_exact(result, best)
    assert result.message == ""
    return result


@pytest.fixture
def no_tree_solver(monkeypatch):
    monkeypatch.delattr(Solvers, "master")


@pytest.mark.parametrize("trait", TRAITS)
def test_a_scrambled_network_ends_at_the_direct_optimum(trait, no_tree_solver):
    for seed in range(2):
        model = network_model(seed, trait)
        assert_solved_at_once(model.scrambled(seed).problem(), model.optimum())


@pytest.mark.parametrize("seed", range(8))
def test_traits_combine(seed):
    model = network_model(seed, *np.random.default_rng(seed).choice(TRAITS[:-1], 4))
    assert_solved_at_once(model.scrambled(seed).problem(), model.optimum(), "T-0_Accel")


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_near_network_ends_at_the_direct_optimum(flaw):
    model = network_model(0, flaw)
    assert_solved_at_once(model.scrambled(0).problem(), model.optimum())


def test_whole_numbers_of_modules_are_left_to_the_lp_route():
    model = network_model(0, "weak")
    problem = model._replace(upper=np.where(model.integer, 3, model.upper)).problem()
    assert not suits_ascent(problem, find_network(problem))


def test_a_tree_without_memory_still_ends_at_the_optimum(monkeypatch):
    problem = instances.generate(
        nodes=8, arcs=40, commodities=10, tightness=5, fixed_cost_ratio=0.1
    )
    roomy = benders.solve(problem, "NoCovers_Accel")
    monkeypatch.setattr("benders.accel.network.route._LEAST_TREE_BYTES", 5000)
    settings = benders.Settings(memory_limit=10**6)
    cramped = assert_solved_at_once(problem, roomy.objective, "NoCovers_Accel", settings)
    assert cramped.subproblems != roomy.subproblems

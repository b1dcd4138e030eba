from dataclasses import replace

import numpy as np
import pytest

import benders
import instances
from benders.solvers.source import Solvers
from benders.structure.networks import find_network
from benders.structure.networks.condensing import condense
from benders.structure.networks.splitting import by_terminal
from benders.structure.networks.suitability import suits_ascent
from tests.benders.network_models import FLAWS, TRAITS, network_model
from tests.benders.support import assert_exact


def assert_solved_at_once(problem, best, method="Accel", settings=None):
    result = benders.solve(problem, method, settings=settings)
    assert_exact(result, best)
    assert result.message == "" or result.conflict
    return result


@pytest.fixture
def no_tree_solver(monkeypatch):
    monkeypatch.delattr(Solvers, "master")


@pytest.mark.parametrize("trait", TRAITS)
def test_a_scrambled_network_ends_at_the_direct_optimum(trait, no_tree_solver):
    for seed in range(2):
        model = network_model(seed, trait)
        settings = benders.Settings(conflict=False)
        assert_solved_at_once(model.scrambled(seed).problem(), model.optimum(), settings=settings)


@pytest.mark.parametrize("seed", range(8))
def test_traits_combine(seed):
    model = network_model(seed, *np.random.default_rng(seed).choice(TRAITS[:-2], 4))
    assert_solved_at_once(model.scrambled(seed).problem(), model.optimum(), "T-0_Accel")


@pytest.mark.parametrize("flaw", FLAWS)
def test_a_near_network_ends_at_the_direct_optimum(flaw):
    model = network_model(0, flaw)
    assert_solved_at_once(model.scrambled(0).problem(), model.optimum())


@pytest.mark.parametrize("seed", range(3))
def test_a_design_that_costs_nothing_needs_few_nodes(seed):
    model = network_model(seed, "median")
    assert assert_solved_at_once(model.problem(), model.optimum()).nodes <= 3


@pytest.mark.parametrize("trait", ["many_sinks", "many_ends"])
@pytest.mark.parametrize("other", ["weak", "scenarios", "bounded", "surplus", "undirected"])
def test_splitting_keeps_the_optimum(trait, other):
    model = network_model(1, trait, other)
    problem = model.scrambled(1).problem()
    assert_solved_at_once(problem, model.optimum(), "T-0_Accel")
    network = find_network(problem)
    split = by_terminal(network).supply.shape[2] > network.supply.shape[2]
    assert other == "bounded" or split == ((trait, other) != ("many_ends", "scenarios"))


def test_a_commodity_whose_one_sink_moves_with_the_scenario_stays_whole():
    network = find_network(network_model(0, "scenarios").problem())
    moved = np.array([np.roll(supply, s, axis=0) for s, supply in enumerate(network.supply)])
    network = replace(network, supply=moved)
    assert by_terminal(network) is network


@pytest.mark.parametrize("other", ["weak", "scenarios", "undirected", "installed", "many_sinks"])
def test_commodities_of_one_source_travel_as_one_over_modules(other):
    for seed in range(2):
        model = network_model(seed, "modules", "one_source", other)
        problem = model.problem()
        smaller = condense(problem, find_network(problem)).problem
        assert sum(len(b.c) for b in smaller.blocks) < sum(len(b.c) for b in problem.blocks)
        settings = benders.Settings(conflict=False)
        assert_solved_at_once(model.scrambled(seed).problem(), model.optimum(), settings=settings)


def test_whole_numbers_of_modules_are_left_to_the_lp_route():
    model = network_model(0, "weak")
    problem = model._replace(upper=np.where(model.integer, 3, model.upper)).problem()
    assert not suits_ascent(problem, find_network(problem))


def test_a_tree_without_memory_still_ends_at_the_optimum(monkeypatch):
    problem = instances.generate(
        nodes=8, arcs=40, commodities=10, tightness=5, fixed_cost_ratio=0.1
    )
    roomy = benders.solve(problem, "NoCovers_Accel")
    monkeypatch.setattr("benders.accel.network.route._TREE_BYTES", 5000)
    cramped = assert_solved_at_once(problem, roomy.objective, "NoCovers_Accel")
    assert cramped.subproblems != roomy.subproblems

import functools

import numpy as np
import pytest
from scipy.optimize import linprog

import benders
import instances
from benders import Cut
from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.box import Box
from benders.accel.network.covers import Covers
from benders.accel.network.pool import RowPool
from benders.accel.network.potentials import Potentials
from benders.core.clock import Clock
from benders.core.formulation import whole_model
from benders.core.tally import Tally
from benders.solvers.source import Solvers
from benders.structure.networks import find_network
from tests.benders.support import (
    QUIRKS,
    TREES,
    assert_exact,
    assert_keeps_every_design,
    tiny_network,
)


def branching_network(seed):
    """Too large to enumerate, and tight enough to need a tree."""
    return instances.generate(
        nodes=8, arcs=40, commodities=10, tightness=5, fixed_cost_ratio=0.1, seed=seed
    )


@functools.cache
def direct_optimum(seed):
    return benders.solve(branching_network(seed), "F_T-0_ILP_flow", "highs").objective


@pytest.mark.parametrize("quirk", QUIRKS)
def test_any_potentials_give_a_valid_cut(quirk):
    problem, random = tiny_network(quirk, 0), np.random.default_rng(0)
    scale = problem.network.unit_cost.max() + 1
    cuts = Potentials(find_network(problem))
    for _ in range(20):
        potentials = random.normal(0, 3 * scale, problem.network.supply.shape)
        assert_keeps_every_design(problem, cuts.optimality_cut(potentials))
        assert_keeps_every_design(problem, cuts.feasibility_cut(0, potentials[0]))


def test_covers_cut_off_the_point_and_keep_every_design():
    random, found = np.random.default_rng(0), 0
    for quirk in QUIRKS:
        for seed in range(6):
            problem = tiny_network(quirk, seed)
            covers = Covers(find_network(problem))
            for y in np.clip(random.uniform(-0.3, 1.3, (20, 7)), 0, 1):
                for row in covers.separate(y):
                    found += 1
                    assert row @ y < 1
                    assert_keeps_every_design(problem, Cut(row, 0.0, 1.0))
    assert found > 200


@pytest.mark.parametrize("scenarios", [0, 3])
def test_the_ascent_s_cut_gives_the_strong_relaxation_s_bound(scenarios):
    problem = instances.generate(nodes=7, arcs=24, commodities=20, tightness=4, scenarios=scenarios)
    model = whole_model(problem)
    equal, bounds = model.equality, np.c_[model.lower, model.upper]
    rows = model.matrix[~equal], model.rhs[~equal], model.matrix[equal], model.rhs[equal]
    relaxed = linprog(model.cost, *rows, bounds).fun
    network, pool = find_network(problem), RowPool(problem.master_rows)
    ascent = Ascent(network, problem.f, Potentials(network), pool, relaxed, Clock(), Tally())
    box = Box(problem.y_lower > 0, problem.y_upper > 0)
    ascent.climb(box, Effort(1e-3, 1000), np.inf)
    bound = ascent.master(box).bound
    assert relaxed * (1 - 1e-4) <= bound <= relaxed * (1 + 1e-9)


@pytest.mark.parametrize("solver", TREES)
def test_a_real_tree_ends_at_the_direct_solver_s_optimum(solver):
    nodes = 0
    for seed in range(3):
        problem = branching_network(seed)
        for method in ("Accel", "T-0_Accel", "NoCovers_NoHeuristics_Accel"):
            result = benders.solve(problem, method, solver)
            assert_exact(result, direct_optimum(seed))
            nodes += result.nodes
    assert nodes > 50


@pytest.mark.parametrize("solver", TREES)
def test_a_loose_gap_still_gives_a_true_lower_bound(solver):
    for seed in range(3):
        problem = branching_network(seed)
        result = benders.solve(problem, "NoHeuristics_T-0.05_Accel", solver)
        assert result.status == "optimal" and result.gap <= 0.05
        assert result.lower_bound <= direct_optimum(seed) * (1 + 1e-9)


@pytest.mark.parametrize(
    "switch", ["NoAscent", "NoCovers", "NoHeuristics", "NoInOut", "NoNodeCuts"]
)
def test_each_switch_changes_the_search_and_not_the_answer(switch):
    base, problem = "Accel", branching_network(0)
    if switch in ("NoInOut", "NoNodeCuts"):
        base = "NoAscent_Accel"
        problem = instances.generate(nodes=7, arcs=26, commodities=8, tightness=4, seed=1)
    results = [benders.solve(problem, method) for method in (base, f"{switch}_{base}")]
    assert_exact(results[1], results[0].objective)
    assert len({(result.subproblems, result.nodes) for result in results}) == 2


def test_the_master_holds_no_flows(monkeypatch):
    widths, make_master = [], Solvers.master

    def master(solvers, model, gap, **options):
        widths.append(len(model.cost))
        return make_master(solvers, model, gap, **options)

    monkeypatch.setattr(Solvers, "master", master)
    problem = instances.generate(nodes=8, arcs=24, commodities=8, tightness=4, seed=1)
    best = benders.solve(problem).objective
    assert not widths
    assert_exact(benders.solve(problem, "NoAscent_Accel"), best)
    assert widths == [len(problem.f) + 1]


@pytest.mark.parametrize("method", ["Accel", "NoAscent_Accel"])
def test_results_hold_plain_numbers(method):
    samples = []
    result = benders.solve(tiny_network("tight", 1), method, on_progress=samples.append)
    values = [*result.to_dict().values(), *vars(samples[-1]).values()]
    assert not [value for value in values if isinstance(value, np.generic)]


@pytest.mark.parametrize("name", ["r01.6", "r04.8", "r05.6", "r10.1"])
def test_canad_instances(data, reference, name):
    result = benders.solve(instances.read(data / "canad-r" / f"{name}.dow"))
    assert_exact(result, reference[name])

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import benders
import instances
from benders.accel.network import cutting, search
from benders.accel.network.arrays import Blocking
from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.box import Box
from benders.accel.network.flow_cuts import FlowCuts
from benders.accel.network.pool import RowPool
from benders.accel.network.potentials import Potentials
from benders.core.clock import Clock
from benders.core.formulation import whole_model
from benders.core.tally import Tally
from benders.structure.networks import find_network
from tests.benders.accel.closed_form.models import Builder
from tests.benders.network_models import TRAITS, network_model
from tests.benders.support import assert_exact


def tight(seed, nodes=5, arcs=16, commodities=6):
    return instances.generate(
        nodes=nodes,
        arcs=arcs,
        commodities=commodities,
        tightness=6,
        fixed_cost_ratio=0.2,
        seed=seed,
    )


def mixed(seed, nodes=7, commodities=7):
    """Links may be undirected, always open or opened together, and demands may have two sinks."""
    model = Builder(seed)
    random, arcs, links = model.random, [], []
    for tail, head in itertools.combinations(range(nodes), 2):
        if head == tail + 1 or (tail, head) == (0, nodes - 1) or random.random() < 0.6:
            for directions in [[1, -1]] if random.random() < 0.5 else [[1], [-1]]:
                if not links or random.random() < 0.9:
                    gate = model.variable(random.integers(40, 200), 1, True)
                size = random.integers(15, 45)
                links.append(({gate: -size}, 0) if random.random() < 0.93 else ({}, size / 3))
                arcs += [(*(tail, head)[::way], links[-1][0]) for way in directions]
    for _ in range(commodities):
        balances, sinks = [{} for _ in range(nodes)], random.uniform(2, 14, random.integers(1, 3))
        for tail, head, link in arcs:
            x = model.variable(random.integers(1, 4))
            balances[tail][x], balances[head][x], link[x] = 1, -1, 1
        supply = random.permutation(np.r_[sinks.sum(), -sinks, np.zeros(nodes - 1 - len(sinks))])
        for balance, side in zip(balances, supply, strict=True):
            model.row(balance, side, side)
    for link, given in links:
        model.row(link, upper=given)
    return instances.from_arrays(**model.arrays())


def least(model, cost, whole, more=()):
    rows = LinearConstraint(model.matrix, np.where(model.equality, model.rhs, -np.inf), model.rhs)
    integer = np.arange(len(cost)) < model.integers * whole
    bounds, options = Bounds(model.lower, model.upper), {"mip_rel_gap": 0}
    return milp(
        cost, integrality=integer, bounds=bounds, constraints=[rows, *more], options=options
    )


def dense(rows, arcs):
    flows = np.zeros((len(rows.needs), arcs, rows.members.shape[1]))
    for own, count, where, signs, members in zip(flows, *rows[2:], strict=True):
        own[where[:count]] = signs[:count, None] * members
    return np.c_[rows.design, flows.reshape(len(flows), arcs * rows.members.shape[1])]


def separated(problem, x):
    cuts, (y, flows) = FlowCuts(find_network(problem)), np.split(x, [len(problem.f)])
    return cuts.separate(y, flows.reshape(len(y), -1), cuts.node_sets(y, 20), 8)


def test_each_cuts_off_the_point_and_no_solution():
    found = 0
    for seed in range(12):
        model = whole_model(problem := tight(seed))
        rows = separated(problem, x := least(model, model.cost, False).x)
        for row, need in zip(dense(rows, len(problem.f)), rows.needs, strict=True):
            assert row @ x < need <= least(model, row, True).fun + 1e-7
            found += 1
    assert found > 20


@pytest.mark.parametrize("commodities", [6, 30])
def test_the_ascent_proves_the_bound_of_the_lp_with_the_cuts(commodities):
    model = whole_model(problem := tight(1, 7, 26, commodities))
    plain, network = least(model, model.cost, False), find_network(problem)
    rows, pool = separated(problem, plain.x), RowPool(problem.master_rows, Blocking(network))
    more = LinearConstraint(dense(rows, len(problem.f)), rows.needs)
    best = least(model, model.cost, False, [more]).fun
    assert rows.counts.any() and pool.add_flow_rows(rows) and not pool.add_flow_rows(rows)
    ascent = Ascent(network, problem.f, Potentials(network), pool, best, Clock(), Tally())
    ascent.climb(box := Box(problem.y_lower > 0, problem.y_upper > 0), Effort(1e-3, 2000), np.inf)
    assert plain.fun < best * (1 - 2e-4) <= ascent.master(box).bound <= best * (1 + 1e-9)


@pytest.fixture
def flow_rows(monkeypatch):
    """Every tree restarts at once and separates at each node. Gives the rows that it takes."""
    monkeypatch.setattr(search, "_RESTART_NODES", 0)
    monkeypatch.setattr(search, "_NODES_ALONE", 0)
    monkeypatch.setattr(cutting, "_LONGEST_WAIT", 1)
    monkeypatch.setattr("benders.accel.network.pool._CUTS", 24)
    counts, add = [], RowPool.add_flow_rows
    monkeypatch.setattr(
        RowPool, "add_flow_rows", lambda pool, rows: counts.extend(rows.counts) or add(pool, rows)
    )
    return counts


@pytest.mark.parametrize("threads", [1, 3])
def test_a_restarted_tree_ends_at_the_optimum(threads, flow_rows):
    settings = benders.Settings(threads=threads, conflict=False)
    for seed in range(8):
        result = benders.solve(problem := mixed(seed), "NoHeuristics_T-0_Accel", settings=settings)
        plain = benders.solve(problem, "NoRestart_T-0_Accel")
        assert (result.status, result.route, result.message) == ("optimal", "network", "")
        assert result.objective == pytest.approx(plain.objective, rel=2e-6)
    for seed, trait in enumerate(TRAITS):
        model = network_model(seed, trait)
        result = benders.solve(model.scrambled(seed).problem(), "T-0_Accel", settings=settings)
        assert_exact(result, model.optimum())
        assert result.message == ""
    assert np.count_nonzero(flow_rows) > 100


@pytest.mark.parametrize("switch", ["NoFlowCuts", "NoProbing", "NoRestart"])
def test_each_switch_changes_the_search_and_not_the_answer(switch, flow_rows):
    one, other = (benders.solve(tight(0, 8, 36, 10), m) for m in ("Accel", f"{switch}_Accel"))
    assert_exact(other, one.objective)
    assert one.subproblems != other.subproblems

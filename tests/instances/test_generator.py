import random

import numpy as np
import pytest

import benders
import instances
from instances import InputError
from instances.digest import digest

SIZE = {"nodes": 6, "arcs": 16, "commodities": 4}


def drawn(seed, **options):
    draw = random.Random(seed)
    nodes = draw.randint(5, 9)
    return instances.generate(
        nodes=nodes,
        arcs=draw.randint(3 * nodes, 4 * nodes),
        commodities=draw.randint(1, 6),
        tightness=draw.choice([0.5, 2, 50]),
        fixed_cost_ratio=draw.choice([0, 0.05, 3]),
        topology=["random", "grid", "ring"][seed % 3],
        seed=seed,
        **options,
    )


@pytest.mark.parametrize("seed", range(12))
def test_every_scenario_is_feasible_with_all_arcs_open(seed):
    problem = drawn(seed, scenarios=3)
    assert len(benders.flows(problem, [1] * len(problem.f))) == 3


@pytest.mark.parametrize("file", ["a.dow", "a.std", "a.DAT.gz"])
@pytest.mark.parametrize("seed", range(9))
def test_written_files_read_back_the_same(tmp_path, file, seed):
    scenarios = tmp_path / "a.scen" if seed % 2 else None
    problem = drawn(seed, scenarios=4 if scenarios else 0)
    instances.write(problem, tmp_path / file, scenarios=scenarios)
    format = "dow" if "dow" in file else "std"
    again = instances.read(tmp_path / file, format=format, scenarios=scenarios)
    assert digest(again) == digest(problem)


def test_std_keeps_what_dow_cannot_hold(read, samples, tmp_path):
    problem = read(samples["std"])
    instances.write(problem, tmp_path / "a.std")
    assert digest(instances.read(tmp_path / "a.std")) == digest(problem)
    with pytest.raises(InputError, match="write STD instead"):
        instances.write(problem, tmp_path / "a.dow")
    assert not (tmp_path / "a.dow").exists()


def test_a_seed_gives_the_same_instance_in_every_release():
    first, other = (digest(instances.generate(**SIZE, scenarios=2, seed=seed)) for seed in (0, 1))
    assert first[:16] == "d9f6a81051ca01ae" != other[:16]


def test_the_two_ratios_are_met():
    network = instances.generate(
        nodes=20, arcs=200, commodities=30, tightness=2, fixed_cost_ratio=0.1
    ).network
    demand = network.supply[0].max(axis=0).sum()
    assert demand / network.capacity.mean() == pytest.approx(2, rel=0.02)
    ratio = network.fixed_cost.mean() / (demand * network.unit_cost.mean())
    assert ratio == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize(
    ("topology", "edges"),
    [("ring", {(0, 1), (1, 2), (2, 3), (0, 3)}), ("grid", {(0, 1), (2, 3), (0, 2), (1, 3)})],
)
def test_a_topology_has_its_links_in_both_directions(topology, edges):
    network = instances.generate(nodes=4, arcs=8, commodities=1, topology=topology).network
    assert set(zip(network.tail, network.head, strict=True)) == edges | {e[::-1] for e in edges}


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_demands_have_the_correlation_asked_for(correlation):
    network = instances.generate(**SIZE, scenarios=600, correlation=correlation).network
    found = np.corrcoef(network.supply.max(axis=1).T)[np.triu_indices(4, 1)]
    assert found.mean() == pytest.approx(correlation, abs=0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"arcs": 31}, "6 to 30 arcs, not 31"),
        ({"nodes": 1}, "number of nodes"),
        ({"tightness": float("nan")}, "tightness"),
        ({"topology": "star"}, "unknown topology"),
        ({"correlation": 0.5}, "needs scenarios"),
        ({"commodities": 10**6, "scenarios": 10**6}, "above the limit"),
    ],
)
def test_impossible_arguments_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        instances.generate(**SIZE | options)

"""What the driver makes of its nodes' answers. The probes' way through Ray is left out."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from ray.exceptions import GetTimeoutError

from orchestrator.cluster import nodes as module
from orchestrator.cluster.probe import Inventory, code
from orchestrator.core.errors import CampaignError
from orchestrator.core.messages import Lack, Setup

SOLVERS = ["gurobi", "scip"]
GUROBI = [("gurobi", 1)]
BOTH = [*GUROBI, ("scip", 1)]
USUAL = Inventory(code(), 4, 10**11, "Epyc", {"gurobi": "14.0"}, ())
OUTAGE, FAULT, LIMIT = (Lack("gurobi", kind, kind) for kind in ("outage", "fault", "limit"))


@pytest.fixture
def meet(clock, monkeypatch):
    """Nodes of four CPUs that answer their probes so, or with None not at all."""
    answers = {}

    def get(name, timeout):
        if answers[name] is None:
            raise GetTimeoutError
        return answers[name]

    def options(scheduling_strategy):
        return SimpleNamespace(remote=lambda _: scheduling_strategy)

    monkeypatch.setattr(module, "placement", lambda node: node.id)
    monkeypatch.setattr(module, "_take_inventory", SimpleNamespace(options=options))
    monkeypatch.setattr(module, "ray", SimpleNamespace(get=get, cancel=lambda *_, **__: None))

    def meet(memory_limit=None, **inventories):
        answers.update(inventories)
        setup = Setup(tuple(("Std", solver) for solver in SOLVERS), memory_limit=memory_limit)
        nodes = module.Nodes(setup, standing=True)
        nodes.update(table(*inventories))
        return nodes

    return meet


def table(*names, **changes):
    usual = {"Alive": True, "Resources": {"CPU": 4, "memory": 1e11}}
    return [usual | {"NodeID": name, "NodeManagerHostname": name} | changes for name in names]


def test_another_build_of_the_same_version_is_left_out(meet):
    nodes = meet(a=USUAL, b=replace(USUAL, code=code().replace("build ", "build x")))
    assert [node.takes("scip") for node in nodes.alive.values()] == [True, False]
    (reason,) = nodes.left_out
    assert reason.startswith("node b cannot be used: it has cutbench")


def test_other_cpus_and_solver_versions_are_used_with_a_warning(meet, notices):
    nodes = meet(a=USUAL, b=replace(USUAL, cpu_model="Xeon", versions={"gurobi": "13.0"}, cores=2))
    assert not nodes.left_out
    assert "b has another CPU than a (Xeon, not Epyc)" in notices.text
    assert "b has another version of gurobi than a (13.0, not 14.0)" in notices.text
    assert "b declares more CPUs to Ray than its 2 physical cores" in notices.text


def test_a_memory_limit_that_ray_does_not_see_is_kept_to(meet):
    nodes = meet(memory_limit=10**9, a=replace(USUAL, memory=25 * 10**8))
    assert (nodes.alive["a"].capacity, nodes.alive["a"].reservation) == (2, 10**9)


def test_an_outage_is_waited_out_with_growing_pauses(meet, clock):
    nodes = meet(a=replace(USUAL, lacks=(OUTAGE,)))
    node, tries = nodes.alive["a"], []
    for clock.now in range(250):
        nodes.check(GUROBI, busy=False)
        assert node.takes("scip")
        if node.takes("gurobi"):
            tries.append(clock.now)
            assert nodes.excuse("a", [OUTAGE])
    assert tries == [2, 6, 14, 30, 62, 122, 182, 242]
    node.note_free_seat("gurobi+highs")
    assert node.takes("gurobi")
    node.note_start("gurobi")
    assert not nodes.left_out


def test_a_fault_on_every_node_ends_the_campaign_once_nothing_else_can_be_done(meet, clock):
    nodes = meet(a=replace(USUAL, lacks=(FAULT,)))
    clock.now = 100
    nodes.check(BOTH, busy=False)
    clock.now = 150
    nodes.check(GUROBI, busy=True)
    clock.now = 155
    nodes.check(GUROBI, busy=False)  # a better node may be about to join
    clock.now = 200
    with pytest.raises(CampaignError, match="node a cannot be used for gurobi: fault"):
        nodes.check(GUROBI, busy=False)


def test_a_limited_licence_is_a_run_s_result_only_if_no_node_has_a_better_one(meet):
    limited = replace(USUAL, lacks=(LIMIT,))
    assert not meet(a=limited, b=limited).excuse("a", [LIMIT])
    nodes = meet(a=limited, b=USUAL)
    assert nodes.alive["a"].takes("gurobi")
    assert nodes.excuse("a", [LIMIT])
    assert [node.takes("gurobi") for node in nodes.alive.values()] == [False, True]
    assert nodes.left_out == ["node a cannot be used for gurobi: limit, unlike on other nodes"]


def test_a_silent_node_is_waited_for_and_asked_again(meet, clock):
    nodes = meet(a=None)
    for clock.now in (130, 155):
        nodes.update(table("a"))
        nodes.check(BOTH, busy=False)
        assert nodes.left_out == ["node a cannot be used: it did not answer within 120 s"]
    meet(a=USUAL)
    clock.now = 170
    nodes.update(table("a"))
    assert nodes.alive["a"].takes("scip")


def test_a_lost_node_is_listed_until_it_is_back_and_one_given_back_is_not(meet):
    nodes = meet(a=USUAL, b=USUAL)
    nodes.update(table("a", Alive=False, DeathReason=2) + table("b", Alive=False, DeathReason=4))
    assert nodes.left_out == ["node a was lost"]
    nodes.update(table("a"))
    assert not nodes.left_out


def test_runs_wider_than_every_node_end_the_campaign(meet, clock):
    nodes = meet(a=USUAL)
    assert [nodes.alive["a"].takes("scip", threads) for threads in (4, 5)] == [True, False]
    clock.now = 100
    with pytest.raises(CampaignError, match="no node has the 5 CPUs"):
        nodes.check([("scip", 5)], busy=False)

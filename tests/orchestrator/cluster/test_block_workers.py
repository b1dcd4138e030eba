"""One solve on a real Ray cluster."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from platformdirs import user_cache_path

import cutbench
from tests.benders.route_models import model
from tests.orchestrator.harness import Cluster

_PROGRAM = """
import functools, math, os, signal, sys, time, pytest, cutbench, ray
from benders.accel.general import remote
from benders.core import progress
from orchestrator.cluster import block_workers
from tests.benders.route_models import assert_solved, model
remote._ROUND_S, progress._REPORT_INTERVAL_S = -math.inf, 0
killed = []

def kill_one(now):
    if now.subproblems > 300 and not killed:
        actors = ray._private.state.actors().values()
        killed.append(next(actor["Pid"] for actor in actors if actor["State"] == "ALIVE"))
        os.kill(killed[0], 9)

with pytest.warns(cutbench.InputWarning, match="(was lost|is late); its blocks go to the other 1"):
    result = cutbench.solve(
        model("linear"), "NoRetain_Accel", address=sys.argv[1], workers=2, on_progress=kill_one
    )
assert_solved("linear", result)

class Echo:
    def __call__(self, question):
        return os.getpid(), question

def until_all_are_back(workers, builders):
    deadline = time.monotonic() + 60
    while workers.count < 2 and time.monotonic() < deadline:
        assert [answer for _, answer in workers.ask(builders, 1, int)] == [1] * 4
    return {pid for pid, _ in workers.ask(builders, 1, int)}

with block_workers.workers_at(sys.argv[1], 2, cutbench.Method.parse("Accel")) as workers:
    builders = [functools.partial(Echo) for _ in range(4)]
    one, other = pids = until_all_are_back(workers, builders)
    os.kill(one, signal.SIGSTOP)
    with pytest.warns(cutbench.InputWarning, match="is late; its blocks go to the other 1"):
        assert workers.ask(builders, 2, int) == [(other, 2)] * 4
    os.kill(one, signal.SIGCONT)
    assert until_all_are_back(workers, builders) == pids
    os.kill(one, signal.SIGKILL)
    with pytest.warns(cutbench.InputWarning, match="was lost|is late"):
        assert workers.ask(builders, 3, int) == [(other, 3)] * 4
    assert len(until_all_are_back(workers, builders) - pids) == 1

sys.path.insert(0, "examples")  # The workers do not have this folder.
import farmer

options = {"names": farmer.HARVESTS, "first_stage": ["acres*"], "gap": 1e-8}
result = cutbench.solve(farmer.build, address=sys.argv[1], workers=2, **options)
assert (result.status, result.verified, result.route) == ("optimal", True, "distributed"), result
assert round(result.objective) == -108390 and round(result.values["acres[wheat]"]) == 170

block_workers._RESERVATION_S = 2
with pytest.raises(RuntimeError, match="could not reserve 3 CPUs within 2 s; the cluster has 2"):
    cutbench.solve(model("linear"), address=sys.argv[1], workers=3)
"""


def test_lost_and_late_workers_scenarios_built_on_them_and_reserving_all_or_none():
    with Cluster(XDG_CACHE_HOME=str(user_cache_path())) as cluster:
        cluster.add_node(2)
        done = subprocess.run(
            [sys.executable, "-c", _PROGRAM, cluster.address],
            env=os.environ | cluster.environment,
            cwd=Path(__file__).parents[3],
            capture_output=True,
            text=True,
        )
    assert done.returncode == 0, done.stderr[-3000:]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": 2}, "need the address"),
        ({"address": "auto", "workers": 0}, "at least 1"),
        ({"address": "auto", "method": "Std"}, "only Accel"),
        ({"address": "no port"}, "HOST:PORT"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(cutbench.InputError, match=message):
        cutbench.solve(model("linear-tree"), **arguments)

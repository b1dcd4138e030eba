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
import math, os, sys, pytest, cutbench, ray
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

with pytest.warns(cutbench.InputWarning, match="was lost; its blocks go to the other 1"):
    result = cutbench.solve(
        model("linear"), "NoRetain_Accel", address=sys.argv[1], workers=2, on_progress=kill_one
    )
assert_solved("linear", result)

block_workers._RESERVATION_S = 2
with pytest.raises(RuntimeError, match="could not reserve 3 CPUs within 2 s; the cluster has 2"):
    cutbench.solve(model("linear"), address=sys.argv[1], workers=3)
"""


def test_a_solve_survives_a_worker_and_reserves_all_or_none():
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

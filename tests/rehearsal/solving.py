"""One solve on several hosts."""

import json
import math

import benders
import instances
from tests.rehearsal.campaign import SHARED
from tests.rehearsal.lab import SOURCE, say, until
from tests.rehearsal.slurm import Slurm
from tests.rehearsal.standing import Standing

METHOD = "NoAscent_NoRetain_Accel"
_HOLDER = "ray::BlockHolder"
_HELD_SOLVE = f"""
import json, math, pathlib, sys, time
import cutbench
from benders.accel.general import remote

remote._ROUND_S = -math.inf  # These blocks are too quick to be sent otherwise.
gates, evaluate = pathlib.Path("{SHARED}"), remote.RemoteOracle.evaluate

def held(oracle, *arguments):
    if (rounds := oracle._workers.rounds) in (3, 6):
        (gates / f"reached-{{rounds}}").touch()
        while not (gates / f"open-{{rounds}}").exists():
            time.sleep(0.1)
    return evaluate(oracle, *arguments)

remote.RemoteOracle.evaluate = held
result = cutbench.solve(
    sys.argv[1], "{METHOD}", scenarios=sys.argv[2], address=sys.argv[3], workers=4
)
print(json.dumps(result.to_dict()))
"""


def solve():
    """A solve on two hosts' workers: one is killed, and then the other host loses its power."""
    cluster, (network, scenarios, best) = Standing(), instance()
    driver = cluster.head.start("python", "-c", _HELD_SOLVE, network, scenarios, cluster.address)
    first, second = cluster.nodes
    faults = {3: lambda: first.processes(matching=_HOLDER)[0].kill(), 6: second.power_off}
    for rounds, fault in faults.items():
        reached = SHARED / f"reached-{rounds}"
        until(lambda gate=reached: gate.exists() or driver.poll() is not None, "a round")
        assert reached.exists(), driver.output
        fault()
        (SHARED / f"open-{rounds}").touch()
    verify(output := driver.ends(), best)
    assert output.count("; its blocks go to the other") >= 3, output
    say("the solve has lost three of its four workers, and reached the same optimum")
    until(lambda: not first.processes(matching=_HOLDER), "the last worker to end")
    submit = ["python", SOURCE / "deploy/submit.py", "solve", network, "--scenarios", scenarios]
    verify(cluster.head.run(*submit, "--method", METHOD, "--json"), best)


def slurm_solve():
    """The Slurm script starts a solve with checkpoints."""
    slurm, (network, scenarios, best) = Slurm(), instance()
    options = ["--method", METHOD, "--checkpoint", SHARED / "saved", "--json"]
    slurm.sbatch("--time=30", "solve", network, "--scenarios", scenarios, *options)
    slurm.await_end(slurm.nodes)
    verify(slurm.output, best)
    assert (SHARED / "saved/checkpoint.npz").exists()


def instance():
    SHARED.mkdir(exist_ok=True)
    network, scenarios = SHARED / "net.dow", SHARED / "net.scen"
    problem = instances.generate(nodes=5, arcs=14, commodities=4, scenarios=16, tightness=3)
    instances.write(problem, network, scenarios=scenarios)
    problem = instances.read(network, scenarios=scenarios)
    return network, scenarios, benders.solve(problem, "ILP_flow", "highs").objective


def verify(output, best):
    result = json.JSONDecoder().raw_decode(output[output.index('{"status"') :])[0]
    assert (result["status"], result["verified"]) == ("optimal", True), output
    assert math.isclose(result["objective"], best, rel_tol=1e-4), output

"""The memory of `from_scenarios`, beside that of Pyomo's extensive form, on the farmer.

    python -m benchmarks.farmer [--scenarios 10000]

Each way runs in a process of its own, from building the model to its optimum: by Accel, and by
HiGHS through Pyomo. The target is a quarter of the extensive form's peak.
"""

import argparse
import json
import resource
import subprocess
import sys
from time import process_time

import numpy as np
import psutil
import pyomo.environ as pyo

import cutbench
from examples.farmer import PLANTING, farm


def by_scenario(harvests: list[float]) -> float:
    problem = cutbench.from_scenarios(map(farm, harvests), first_stage="acres*")
    return cutbench.solve(problem, gap=1e-6).objective


def extensive_form(harvests: list[float]) -> float:
    """As mpi-sppy makes it: each scenario's model is a block, and rows equate their acres."""
    whole, parts = pyo.ConcreteModel(), list(map(farm, harvests))
    whole.same = pyo.ConstraintList()
    for number, part in enumerate(parts):
        whole.add_component(f"scenario{number}", part)
        part.cost.deactivate()
        for crop in PLANTING if number else ():
            whole.same.add(part.acres[crop] == parts[0].acres[crop])
    whole.cost = pyo.Objective(expr=sum(part.cost.expr for part in parts) / len(parts))
    pyo.SolverFactory("highs").solve(whole, options={"threads": 1})
    return pyo.value(whole.cost)


WAYS = {"from_scenarios": by_scenario, "extensive form": extensive_form}


def measure(way: str, count: int) -> None:
    """A first, small solve loads the libraries and kernels, so that the growth is the model's."""

    WAYS[way]([0.8, 1.0, 1.2])
    before, start = psutil.Process().memory_info().rss, process_time()
    objective = WAYS[way](np.random.default_rng(0).uniform(0.8, 1.2, count).tolist())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(json.dumps([objective, process_time() - start, peak, peak - before]))


def main(count: int, tiny: bool) -> None:
    peaks, growths = [], []
    for way in WAYS:
        command = [sys.executable, "-m", "benchmarks.farmer", f"--scenarios={count}", "--way", way]
        objective, seconds, peak, growth = json.loads(
            subprocess.check_output(command).splitlines()[-1]
        )
        print(
            f"{way}: {objective:,.2f} in {seconds:.1f} s of CPU; peak {peak / 1e6:.0f} MB, "
            f"{growth / 1e6:.0f} MB above the loaded libraries",
            flush=True,
        )
        peaks.append(peak)
        growths.append(growth)
    if not tiny:
        shares = peaks[0] / peaks[1], growths[0] / growths[1]
        print("{:.0%} of the peak, and {:.0%} of the growth".format(*shares))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenarios", type=int, default=10_000)
    parser.add_argument("--way", choices=WAYS, help="measure only this one, in this process")
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    if options.way:
        measure(options.way, options.scenarios)
    else:
        main(6 if options.tiny else options.scenarios, options.tiny)

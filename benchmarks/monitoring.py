"""How much a campaign's monitoring slows a real run.

    python benchmarks/monitoring.py [--tiny]

The same deterministic run alternates between a plain process and a campaign's worker, which
watches it, streams its bounds and keeps its solver's log. All of it shares one core, so the
watcher's own work counts against the run.
"""

import argparse
import multiprocessing
import os
import pickle
import statistics
import time

from benders import solve
from benders.solving import preload
from instances import generate
from orchestrator.core.messages import Setup, Task
from orchestrator.worker.actor import Worker

METHOD, SOLVER = "F_U_StatBS", "scip"


def plain(problem):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(timed_solve, [problem])


def timed_solve(problem):
    result = solve(problem, METHOD, SOLVER)
    return result.time_s, time.process_time(), result.subproblems


def monitored(worker, problem):
    labels = {"run_id": "run", "instance": problem.name, "method": METHOD, "solver": SOLVER}
    task = Task(labels, {"time_limit": 600, "memory_limit": 8 << 30}, pickle.dumps(problem))
    start = time.process_time()
    update = worker.start("driver", task)
    while update.outcome is None:
        update = worker.poll("driver")
    row = update.outcome
    return row["time_s"], row["cpu_time_s"], row["subproblems"], time.process_time() - start


def measure(problem, repeats):
    preload(METHOD, SOLVER)
    worker = Worker(Setup(((METHOD, SOLVER),)))
    worker.attach("driver")
    pairs = []
    try:
        cpu = worker._cores[0].cpus if worker._cores else os.sched_getaffinity(0)
        os.sched_setaffinity(0, cpu)
        for _ in range(repeats):
            pairs.append((plain(problem), monitored(worker, problem)))
    finally:
        worker.close("driver")
    assert len({run[2] for pair in pairs for run in pair}) == 1, "the runs differ"

    wall = statistics.median(watched[0] / alone[0] for alone, watched in pairs) - 1
    cpu = statistics.median((watched[1] + watched[3]) / alone[1] for alone, watched in pairs) - 1
    watcher = statistics.median(watched[3] / watched[0] for _, watched in pairs)
    seconds = statistics.median(alone[0] for alone, _ in pairs)
    print(f"{METHOD} on {problem.name}: {seconds:.2f} s; medians of {repeats} pairs")
    print(f"wall time with monitoring      {wall:+.1%}   target: under 2%")
    print(f"CPU time, the watcher's too    {cpu:+.1%}")
    print(f"the watcher's share of a core  {watcher:.2%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only show that the script works")
    if parser.parse_args().tiny:
        measure(generate(nodes=4, arcs=8, commodities=2), repeats=2)
    else:
        measure(generate(nodes=10, arcs=40, commodities=15, tightness=4, seed=1), repeats=25)

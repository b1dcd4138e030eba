"""Accel on several threads against one: python benchmarks/threads.py [--threads 2] [NAME ...].

It needs CUTBENCH_DATA, and as many idle cores as threads. Times are the best of some runs. Cores
slow each other, so it also gives the machine's limit: what as many separate solves at once gain.
"""

import argparse
import multiprocessing
import os
import statistics
from pathlib import Path

import benders
import instances
from benders.solving import preload

FILES = {
    "rand0-2000": ("smps/rand0.cor", "smps/rand0-2000.sto"),
    "4node-32768": ("smps/4node.cor", "smps/4node-32768.sto"),
    "pypsa-5x168x4": ("energy/pypsa-5x168x4.mps.gz", None),
    "sslp_10_50-500": ("integer-recourse/sslp_10_50-500.cor", None),
    **{name: (f"canad-r/{name}.dow", None) for name in ("r11.2", "r14.4", "r15.1", "r18.2")},
}


def read(name: str) -> instances.Problem:
    """One of FILES, or a path within CUTBENCH_DATA."""
    if name == "tiny":
        return instances.generate(nodes=6, arcs=20, commodities=8, tightness=5)
    (file, scenarios), data = FILES.get(name, (name, None)), Path(os.environ["CUTBENCH_DATA"])
    return instances.read(data / file, scenarios=scenarios and data / scenarios)


def seconds(problem: instances.Problem, threads: int = 1) -> float:
    result = benders.solve(problem, settings=benders.Settings(threads=threads))
    assert result.status == "optimal", result
    return result.time_s


def side_by_side(problem: instances.Problem, count: int) -> float:
    with multiprocessing.get_context("fork").Pool(count) as pool:
        return statistics.mean(pool.map(seconds, [problem] * count, chunksize=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(FILES))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    preload("Accel", "scip")
    for name in ["tiny"] if options.tiny else options.names or FILES:
        problem, count = read(name), options.threads
        runs = [
            (seconds(problem), seconds(problem, count), side_by_side(problem, count))
            for _ in range(1 if options.tiny else options.repeats)
        ]
        one, many, apart = map(min, zip(*runs, strict=True))
        print(
            f"{name:15} {one:6.2f} s on one thread, {many:6.2f} s on {count}: "
            f"{one / many:.2f} times as fast; separate solves gain {count * one / apart:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()

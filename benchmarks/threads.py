"""Accel on several threads against one: python benchmarks/threads.py [--threads 2] [NAME ...].

It needs CUTBENCH_DATA, and as many idle cores as threads.
"""

import argparse
import os
from pathlib import Path

import benders
import instances
from benders.solving import preload

FILES = {
    "rand0-2000": ("smps/rand0.cor", "smps/rand0-2000.sto"),
    "4node-32768": ("smps/4node.cor", "smps/4node-32768.sto"),
    "pypsa-5x168x4": ("energy/pypsa-5x168x4.mps.gz", None),
    "sslp_10_50-500": ("integer-recourse/sslp_10_50-500.cor", None),
    "bell5": ("mps/bell5.mps", None),
    **{name: (f"canad-r/{name}.dow", None) for name in ("r11.2", "r14.4", "r15.1", "r18.2")},
}


def read(name: str) -> instances.Problem:
    if name == "tiny":
        return instances.generate(nodes=6, arcs=20, commodities=8, tightness=5)
    (file, scenarios), data = FILES[name], Path(os.environ["CUTBENCH_DATA"])
    return instances.read(data / file, scenarios=scenarios and data / scenarios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(FILES))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    preload("Accel", "scip")
    for name in ["tiny"] if options.tiny else options.names or FILES:
        problem = read(name)
        one, many = (
            benders.solve(problem, settings=benders.Settings(threads=threads))
            for threads in (1, options.threads)
        )
        assert one.status == many.status == "optimal", (one, many)
        print(
            f"{name:15} {many.route:8} {one.time_s:6.2f} s on one thread, {many.time_s:6.2f} s on "
            f"{options.threads}: {one.time_s / many.time_s:.2f} times as fast",
            flush=True,
        )


if __name__ == "__main__":
    main()

"""Kill solves at random moments, and see how much work going on from a checkpoint takes.

python -m benchmarks.checkpoints [--kills 20] [ROUTE ...], with CUTBENCH_DATA set.
Work is processor time. The ratio leaves out what was done between the last save and the kill.
"""

import argparse
import math
import multiprocessing
import random
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

import benders
import instances
from benchmarks.threads import read
from benders.checkpoint.keeper import Checkpoint
from benders.solving import preload

NAMES = {
    "network": "r11.2",
    "linear": "4node-32768",
    "periods": "pypsa-5x168x4",
    "integer": "sslp_10_50-500",
    "location": "classics/ufl-ga250c-1.mps.gz",
    "paths": "classics/snip3-0-30.cor",
    "loading": "classics/g1_5_4_o_100.lp.gz",
    "direct": "mps/bell5.mps",
}


def work(process: psutil.Process) -> float:
    return sum(sum(one.cpu_times()[:4]) for one in (process, *process.children()))


def solve(problem: instances.Problem, folder: str, parent: Connection) -> None:
    save, saves = Checkpoint._save, []

    def timed(checkpoint: Checkpoint) -> None:
        began = time.perf_counter()
        save(checkpoint)
        saves.append(time.perf_counter() - began)

    Checkpoint._save = timed  # type: ignore[method-assign]
    result = benders.solve(problem, checkpoint=folder)
    assert (result.status, result.verified, result.message) == ("optimal", True, ""), result
    parent.send((result.objective, result.route, result.time_s, work(psutil.Process()), saves))


def start(*arguments: object) -> tuple[multiprocessing.process.BaseProcess, Connection]:
    """Forked, so that no time goes to reading the file and loading the kernels."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=solve, args=(*arguments, sender))
    process.start()
    sender.close()
    return process, receiver


def measure(problem: instances.Problem, kills: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        best, route, seconds, whole, saves = start(problem, folder)[1].recv()
    ratios, moments = [], random.Random(0)
    for _ in range(kills):
        with tempfile.TemporaryDirectory() as folder:
            began, (process, _receiver) = time.time(), start(problem, folder)
            time.sleep(moments.uniform(0, seconds))
            spent, age = work(psutil.Process(process.pid)), time.time() - began
            process.kill()
            process.join()
            saved = Path(folder, "checkpoint.npz")
            kept = spent * (saved.stat().st_mtime - began) / age if saved.exists() else 0.0
            objective, _, _, rest, _ = start(problem, folder)[1].recv()
            assert math.isclose(objective, best, rel_tol=1e-4), (objective, best)
            ratios.append((kept + rest) / whole)
    return (
        f"{route:8} {problem.name:16} {whole:5.1f} s; {kills} kills, all optimal; work "
        f"{sum(ratios) / kills:.2f} times on average, {max(ratios):.2f} at most; "
        f"{len(saves)} saves take {sum(saves) / seconds:.1%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("routes", nargs="*", metavar="ROUTE", help=", ".join(NAMES))
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options = parser.parse_args()
    preload("Accel", "scip")
    for name in ["tiny"] if options.tiny else [NAMES[route] for route in options.routes or NAMES]:
        problem = read(name)
        _ = problem.model
        print(measure(problem, 1 if options.tiny else options.kills), flush=True)


if __name__ == "__main__":
    main()

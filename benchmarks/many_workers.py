"""How busy one solve keeps many Ray workers: python benchmarks/many_workers.py [--workers 128].

A simulation. Ray, the placing of blocks and the master are real. The blocks are newsvendors with a
closed form, and each sleeps for its own time, about a second. Each worker is a process.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

PRODUCTS, PRICE = 8, 3.0


def stand_in(demands: Any, groups: Any, weight: float, bases: Any, seconds: Any) -> Callable:
    """Answers as a Shard does, without loading a solver."""

    def answer(y: Any) -> tuple[Any, ...]:
        time.sleep(seconds.sum())
        short = np.maximum(demands - y, 0)
        slopes, cuts = PRICE * weight * (short > 0), np.zeros((groups[-1] + 1, len(y) + 1))
        np.add.at(cuts, groups, np.c_[slopes, (slopes * demands).sum(axis=1)])
        values = np.bincount(groups, PRICE * weight * short.sum(axis=1))
        return values, cuts, cuts[:0], short.ravel(), bases, seconds, len(groups), 0

    return answer


def newsvendors(demands: Any) -> Any:
    from scipy import sparse

    from instances import Block, Problem
    from instances.problem import MasterRows

    one, ones = -sparse.eye_array(PRODUCTS, format="csr"), np.ones(PRODUCTS)
    blocks = [
        Block(PRICE * ones, one, one, -row, ones < 0, weight=1 / len(demands)) for row in demands
    ]
    rows = MasterRows.none(PRODUCTS)
    return Problem("newsvendors", ones, 0 * ones, 200 * ones, rows, blocks, continuous=PRODUCTS)


def main() -> None:
    import benders
    from benders.accel.general import remote, root
    from benders.solving import preload
    from orchestrator.cluster import block_workers, connection

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=128)
    parser.add_argument("--blocks", type=int, default=4, help="for each worker")
    parser.add_argument("--tiny", action="store_true", help="only check that the script runs")
    options, random = parser.parse_args(), np.random.default_rng(0)
    count, mean = (2, 0.01) if options.tiny else (options.workers, 1.0)
    demands = random.uniform(50, 150, (count * options.blocks, PRODUCTS))
    seconds, rounds = mean * random.uniform(0.25, 1.75, len(demands)), []

    class Simulated(remote.RemoteOracle):
        def _workers_pay(self) -> bool:
            return True

        def _builder(self, blocks: Any) -> Any:
            groups = np.unique(self._groups[blocks], return_inverse=True)[1]
            bases = self.statuses[remote._spans(self.basis_starts, blocks)]
            return partial(
                stand_in, demands[blocks], groups, 1 / len(demands), bases, seconds[blocks]
            )

        def _gather(self, y: Any, answers: Any, elapsed: float) -> Any:
            rounds.append(elapsed)
            return super()._gather(y, answers, elapsed)

    # The stand-ins know only the scenarios themselves, not their averages.
    vars(root).update(RemoteOracle=Simulated, coarsenings=lambda model, groups: [])
    preload("Accel", "scip")  # Ray's private home has no compiled kernels.
    with connection.embedded(count), block_workers.reserved(count) as workers:
        result = benders.solve(newsvendors(demands), "NoRetain_Accel", workers=workers)
    assert (result.status, result.verified) == ("optimal", True), result
    busy = len(rounds) * seconds.sum() / count
    print(
        f"{count} workers, {len(demands)} blocks, {len(rounds)} rounds in {result.time_s:.1f} s: "
        f"{busy / result.time_s:.0%} busy. A round: {busy / len(rounds):.2f} s of work a worker, "
        f"{(sum(rounds) - busy) / len(rounds):.2f} s of waiting and calls, "
        f"{(result.time_s - sum(rounds)) / len(rounds):.2f} s in the master"
    )


if __name__ == "__main__":
    main()

"""The oracle for linear blocks, with the blocks and their bases on workers elsewhere."""

import heapq
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from benders.accel.general.oracle import LinearOracle
from benders.core.clock import Clock
from benders.core.model import Indices
from benders.core.oracle import Evaluation
from benders.core.tally import Tally
from benders.core.workers import Builder, Workers
from benders.solvers.source import Solvers
from instances.model import Vector
from instances.staged import Scenarios, StagedModel

_ROUND_S, _CALL_S, _SECONDS_A_VARIABLE = 3e-3, 5e-4, 2e-8
"""What a pass on workers costs beyond its blocks: once, for each worker, and to send back x."""
_UNEVEN = 1.1
"""Blocks move if the slowest worker takes this many times as long as it need."""
_FINE = 0.05
"""While no block is above this share of a worker's load, neighbours stay together."""

ShardAnswer = tuple[Vector, Vector, Vector, Vector, Indices, Vector, int, int]
"""An Evaluation's values, cuts and x; the bases; each block's seconds; solves and fallbacks."""


class Shard:
    """Some blocks, on their worker."""

    def __init__(
        self,
        model: StagedModel,
        groups: Indices,
        solvers: Callable[[], Solvers],
        rays: int,
        bases: Indices,
    ) -> None:
        self._tally = Tally()
        self._oracle = LinearOracle(model, groups, solvers(), self._tally, rays=rays)
        self._oracle.statuses[:] = bases

    def __call__(self, y: Vector) -> ShardAnswer:
        oracle, tally, start = self._oracle, self._tally, perf_counter()
        tally.subproblems = tally.fallbacks = 0
        found = oracle.evaluate(y)
        seconds = oracle.seconds * (perf_counter() - start) / oracle.seconds.sum()
        numbers = found.values, found.optimality, found.feasibility, found.solution()
        return *numbers, oracle.statuses, seconds, tally.subproblems, tally.fallbacks


class RemoteOracle(LinearOracle):
    """Each pass runs on the workers or on this process's threads, whichever should be quicker.

    Cuts from workers come without their multipliers.
    """

    def __init__(self, workers: Workers, *arguments: Any, **options: Any) -> None:
        """The others are LinearOracle's."""
        super().__init__(*arguments, **options)
        self._workers, self._measured, self._rounds = workers, self.seconds, 0
        self._placed: list[Indices] = []
        self._builders: list[Builder] = []
        self._placed_for = 0

    def evaluate(self, y: Vector, groups: Indices | None = None) -> Evaluation:
        if groups is not None or (self._last is not None and np.array_equal(self._last.y, y)):
            return super().evaluate(y, groups)
        start, y = perf_counter(), np.array(y, dtype=float)
        if self._workers_pay():
            self._place()
            if answers := self._workers.ask(self._builders, y, self._solvers.clock.remaining):
                self._last = self._gather(y, answers, perf_counter() - start)
                return self._last
        start, evaluation = perf_counter(), super().evaluate(y)
        lanes = len(self._shares(self._order))
        self._measured = self.seconds * (perf_counter() - start) * lanes / self.seconds.sum()
        return evaluation

    def _workers_pay(self) -> bool:
        if not (count := min(self._workers.count, len(self._groups))):
            return False
        total, longest = self._measured.sum(), self._measured.max()
        calls = _ROUND_S + _CALL_S * count + _SECONDS_A_VARIABLE * self._pack.first_x[-1]
        here = max(total / self._solvers.settings.threads, longest)
        return bool(calls + max(total / count, longest) < here)

    def _place(self) -> None:
        """When workers come or go, and if it helps in rounds 2, 4, 8 and so on: moves are dear."""
        count, seconds = min(self._workers.count, len(self._groups)), self._measured
        self._rounds += 1
        if count == self._placed_for and self._rounds.bit_count() > 1:
            return

        def slowest(placing: list[Indices]) -> float:
            return max(seconds[blocks].sum() for blocks in placing)

        shares = balanced(seconds, count)
        if count != self._placed_for or slowest(self._placed) > _UNEVEN * slowest(shares):
            self._placed, self._placed_for = shares, count
            self._builders = list(map(self._builder, shares))

    def _builder(self, blocks: Indices) -> Builder:
        own = self._solvers
        settings = replace(own.settings, threads=1)
        solvers = partial(Solvers, own.choice, settings, Clock(), careful=own.careful)
        groups = np.unique(self._groups[blocks], return_inverse=True)[1]
        bases = self.statuses[_spans(self.basis_starts, blocks)]
        return partial(Shard, _part(self._model, blocks), groups, solvers, self._rays, bases)

    def _gather(self, y: Vector, answers: list[ShardAnswer], elapsed: float) -> Evaluation:
        count, x = self._groups[-1] + 1, np.zeros(self._pack.first_x[-1])
        values, optimality, rays, solves = np.zeros(count), np.zeros((count, len(y) + 1)), [], 0
        for blocks, answer in zip(self._placed, answers, strict=True):
            costs, cuts, feasibility, own_x, bases, seconds, solved, fallbacks = answer
            groups = np.unique(self._groups[blocks])
            values[groups] += costs
            optimality[groups] += cuts
            rays.append(feasibility)
            x[_spans(self._pack.first_x, blocks)] = own_x
            self.statuses[_spans(self.basis_starts, blocks)] = bases
            self._measured[blocks] = seconds
            self._tally.fallbacks += fallbacks
            solves += solved
        self._tally.record_pass(solves, elapsed)
        return Evaluation(y, values, optimality, np.vstack(rays), lambda: x)


def balanced(seconds: Vector, count: int) -> list[Indices]:
    """At most so many sets of blocks that take about equally long, none of them empty."""
    if seconds.max() <= _FINE * seconds.sum() / count:
        owners = ((seconds.cumsum() - seconds / 2) * count / seconds.sum()).astype(int)
    else:  # Longest processing time first (Graham, 1969).
        owners, loads = np.empty(len(seconds), dtype=int), [(0.0, n) for n in range(count)]
        for block in np.argsort(-seconds):
            load, owners[block] = loads[0]
            heapq.heapreplace(loads, (load + seconds[block], loads[0][1]))
    owners = np.minimum(owners, count - 1)
    return [np.flatnonzero(owners == owner) for owner in np.unique(owners)]


def _spans(starts: Indices, blocks: Indices) -> Indices:
    """The places of these blocks' entries, in a vector that has all blocks end to end."""
    lengths = starts[blocks + 1] - starts[blocks]
    return np.repeat(starts[blocks + 1] - lengths.cumsum(), lengths) + np.arange(lengths.sum())


def _part(model: StagedModel, blocks: Indices) -> StagedModel:
    """Without the user's names, which may be worked out from the whole model."""
    starts, parts = np.cumsum([0, *map(len, model.scenarios)]), []
    templates = np.searchsorted(starts, blocks, side="right") - 1
    for template in np.unique(templates):
        scenarios, own = model.scenarios[template], blocks[templates == template] - starts[template]
        changes = {name: replace(v, values=v.values[own]) for name, v in scenarios.changes.items()}
        shape = replace(scenarios.template, **_numbered(*scenarios.template.matrix.shape))
        parts.append(Scenarios.of(shape, changes, scenarios.weights[own], range(len(own))))
    return StagedModel(replace(model.first, **_numbered(*model.first.matrix.shape)), parts)


def _numbered(rows: int, columns: int) -> dict[str, Any]:
    return {"row_names": list(map(str, range(rows))), "names": list(map(str, range(columns)))}

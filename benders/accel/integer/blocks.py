"""The blocks as MIPs over their own variables and a copy of the linking ones, on threads."""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.integer.mip.presolve import Columns, Rows
from benders.accel.integer.mip.solver import GROWTH, HIGHS, Answer, Goal, MipSolver, rows_of
from benders.core.tally import Tally
from instances.model import Indices, Vector
from instances.scenarios import PARTS
from instances.staged import Scenarios, StagedModel

_AHEAD = 16
"""Blocks under way for each thread, so that a slow one does not leave the others idle."""
_TRIALS = 4
"""The longest compiled search is given up once it has failed this often for each success."""


class Task(NamedTuple):
    """Minimise a block's weighted cost, less prices · copy, with the copy of y in a box."""

    block: int
    lower: Vector
    upper: Vector
    goal: Goal
    prices: Vector | None = None


class _Shape:
    """What the blocks of one Scenarios share."""

    def __init__(self, scenarios: Scenarios, model: StagedModel) -> None:
        block = scenarios.template
        self._weights, self._parts = scenarios.weights, {p: scenarios.varying(p) for p in PARTS}
        self.linking = np.unique(block.technology.indices).astype(np.int64)
        self._integer = np.r_[block.integer, model.first.integer[self.linking]]
        W, T = block.matrix, block.technology
        rows = np.concatenate([np.repeat(np.arange(W.shape[0]), np.diff(A.indptr)) for A in (W, T)])
        columns = np.r_[W.indices, W.shape[1] + np.searchsorted(self.linking, T.indices)]
        self._order = order = np.argsort(rows, kind="stable")
        parts = np.r_[W.data, T.data][order], columns[order], W.indptr + T.indptr
        joined = sparse.csr_array(parts, shape=(W.shape[0], len(self._integer)))
        self._rows = rows_of(joined, block.row_lower, block.row_upper)
        self._matrix_varies = bool({"matrix", "technology"} & scenarios.changes.keys())

    def rows(self, scenario: int) -> Rows:
        parts, (starts, columns, values, _, _) = self._parts, self._rows
        if self._matrix_varies:
            entries = parts["matrix"].at(scenario), parts["technology"].at(scenario)
            values = np.concatenate(entries, dtype=float)[self._order]
        lower, upper = (parts[p].at(scenario).astype(float) for p in ("row_lower", "row_upper"))
        return Rows(starts, columns, values, lower, upper)

    def columns(self, scenario: int, task: Task) -> Columns:
        cost, lower, upper = (self._parts[p].at(scenario) for p in ("cost", "lower", "upper"))
        prices = np.zeros(len(self.linking)) if task.prices is None else task.prices
        return Columns(
            np.concatenate([self._weights[scenario] * cost, -prices]),
            np.concatenate([lower, task.lower[self.linking]]),
            np.concatenate([upper, task.upper[self.linking]]),
            self._integer.copy(),
        )


class BlockMips:
    """An answer's x has the block's variables, and then the copies of `linking(block)`."""

    def __init__(self, model: StagedModel, solver: MipSolver, tally: Tally, threads: int) -> None:
        self._shapes = [_Shape(scenarios, model) for scenarios in model.scenarios]
        self._places = [
            (shape, scenario)
            for shape, scenarios in zip(self._shapes, model.scenarios, strict=True)
            for scenario in range(len(scenarios))
        ]
        self._solver, self._tally, self._threads = solver, tally, threads
        self._credit = _TRIALS
        self.work = 0
        """What the searches so far were allowed, in searches of the least effort."""

    def __len__(self) -> int:
        return len(self._places)

    def linking(self, block: int) -> Indices:
        """The first-stage variables in a block's rows."""
        return self._places[block][0].linking

    def solve(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Answer]]:
        """Answers in the tasks' order. Tasks are drawn a fixed number ahead, so runs repeat."""
        for task, answer, seconds in self._spread(map(self._routed, tasks)):
            if task.goal.effort == HIGHS - 1:
                closed = answer.lower >= min(task.goal.cutoff, answer.upper - task.goal.tolerance)
                self._credit += _TRIALS if closed else -1
            self.work += GROWTH ** min(task.goal.effort, HIGHS)
            self._tally.subproblems += 1
            self._tally.subproblem_time_s += seconds
            self._tally.subproblem_time_squared_s2 += seconds**2
            yield task, answer

    def _routed(self, task: Task) -> Task:
        if task.goal.effort == HIGHS - 1 and self._credit <= 0:
            return task._replace(goal=task.goal._replace(effort=HIGHS))
        return task

    def _spread(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Answer, float]]:
        if self._threads == 1:
            yield from map(self._solve, tasks)
            return
        waiting: deque[Future[tuple[Task, Answer, float]]] = deque()
        pool = ThreadPoolExecutor(self._threads)
        try:
            for task in tasks:
                waiting.append(pool.submit(self._solve, task))
                if len(waiting) >= _AHEAD * self._threads:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def _solve(self, task: Task) -> tuple[Task, Answer, float]:
        start, (shape, scenario) = perf_counter(), self._places[task.block]
        answer = self._solver.solve(shape.rows(scenario), shape.columns(scenario, task), task.goal)
        return task, answer, perf_counter() - start

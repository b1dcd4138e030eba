"""Telling the caller how a run goes, and measuring its node files on the way."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from benders.core.bounds import Bounds
from benders.core.clock import Clock, Stop
from benders.core.result import Progress
from benders.core.tally import Tally
from instances import Problem
from instances.problem import Vector

_REPORT_INTERVAL_S = 0.05
_NODE_FILE_INTERVAL_S = 1.0


@dataclass(eq=False)
class Reporter:
    clock: Clock
    bounds: Bounds
    tally: Tally
    problem: Problem
    on_progress: Callable[[Progress], object] | None
    node_folder: Path | None
    node_file_bytes: int = 0
    _reported_at: float = -math.inf
    _measured_at: float = -math.inf
    _source: object = None
    _design: Sequence[float] | None = None
    _objective: float | None = None

    def __call__(self, urgent: bool) -> None:
        now = self.clock.elapsed()
        if self.node_folder and now - self._measured_at >= _NODE_FILE_INTERVAL_S:
            self._measured_at = now
            with suppress(OSError):
                size = sum(path.stat().st_size for path in self.node_folder.rglob("*"))
                self.node_file_bytes = max(self.node_file_bytes, size)
        if self.on_progress and (urgent or now - self._reported_at >= _REPORT_INTERVAL_S):
            self._reported_at = now
            try:
                answer = self.on_progress(self._progress(now))
            except StopIteration:
                answer = True
            if answer is True or answer is np.True_:
                self.clock.stop(Stop.CALLBACK)

    def _progress(self, now: float) -> Progress:
        bounds, tally, sign = self.bounds, self.tally, -1 if self.problem.maximise else 1
        source = bounds.values or bounds.design
        if source is not self._source:
            self._source, self._objective = source, None if source is None else sign * bounds.upper
            self._design = None if source is None else _Design(self.problem, source)
        lower, upper = (sign * min(bounds.lower, bounds.upper), sign * bounds.upper)[::sign]
        counts = tally.subproblems, tally.feasibility_cuts, tally.optimality_cuts
        incumbent = self._design, self._objective
        return Progress(
            now, upper, lower, bounds.nodes, *counts, tally.subproblem_time_s, *incumbent
        )


def as_design(problem: Problem, y: Vector) -> list[float]:
    """As results give it, with integers as such."""
    values = y.tolist()
    return [*map(round, values[: problem.integers]), *values[problem.integers :]]


class _Design(Sequence[float]):
    """From y, or from the function that gives a whole solution. It pickles as a list."""

    def __init__(self, problem: Problem, source: Vector | Callable[[], Vector]) -> None:
        self._problem, self._source = problem, source

    @cached_property
    def _items(self) -> list[float]:
        problem, source = self._problem, self._source
        y = source()[problem.normal_form.design_columns] if callable(source) else source
        return as_design(problem, y)

    def __getitem__(self, index: Any) -> Any:
        return self._items[index]

    def __len__(self) -> int:
        return len(self._items)

    def __reduce__(self) -> tuple[type, tuple[list[float]]]:
        return list, (self._items,)

"""A run on another form of its problem, whose findings go back to the run that was asked for."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

from benders.core.bounds import Bounds
from benders.master.run import Run
from instances import Problem
from instances.problem import Vector

Flows = Callable[[Vector, Sequence[Vector]], Sequence[Vector]]


class _Restored(Sequence[Vector]):
    """A witness in the original form, worked out only if it is read."""

    def __init__(self, flows: Flows, y: Vector, witness: Sequence[Vector]) -> None:
        self._restore = functools.cache(lambda: flows(y, witness))

    def __len__(self) -> int:
        return len(self._restore())

    def __getitem__(self, block: int) -> Vector:  # type: ignore[override]
        return self._restore()[block]


def restated(
    run: Run,
    problem: Problem,
    flows: Flows,
    design: Callable[[Vector], Vector] = lambda y: y,
) -> Run:
    """`design` and `flows` take the new problem's y, and y with its x, to the run's y and x."""
    if problem is run.problem:
        return run
    outer, inner = run.bounds, Bounds(0.0)

    def pass_on(notable: bool) -> None:
        if inner.design is not None and inner.upper < outer.upper:
            witness = inner.witness and _Restored(flows, inner.design, inner.witness)
            outer.offer(design(inner.design), inner.upper, witness)
        outer.observe(inner.lower, nodes=inner.nodes)

    inner.gap, inner.on_change = outer.gap, pass_on
    return replace(run, problem=problem, bounds=inner)

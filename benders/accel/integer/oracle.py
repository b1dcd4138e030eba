"""The oracle for integer blocks. It solves no more of their MIPs than the verdict on a point needs.

The LP sweep bounds every block and settles those that come out whole. The others are searched in
passes of growing effort, until the point's lower bound reaches the incumbent, which the point may
itself have become.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from benders.accel.integer.blocks import BlockMips, Task
from benders.accel.integer.incumbent import Incumbent
from benders.accel.integer.mip.solver import Goal
from benders.core.model import Indices
from benders.core.oracle import Evaluation, Oracle
from benders.structure.splitting import linking_mask
from instances.model import Mask, Vector
from instances.staged import StagedModel

_WHOLE = 1e-11
_MEMORY = 2**27
"""Bytes for the points that are remembered."""


class IntegerCuts(Protocol):
    def optimality(self, relaxed: Evaluation, values: Vector) -> Vector:
        """A cut for each group, from lower bounds on their values at the LP's point."""

    def feasibility(self, y: Vector, group: int) -> Vector:
        """A cut for a point at which a block of this group has no solution."""


@dataclass(frozen=True, eq=False)
class _Estimate:
    """What is known of each block at one value of the linking variables."""

    lower: Vector
    upper: Vector
    effort: Indices
    x: Vector


class IntegerOracle:
    """An evaluation's `values` are upper bounds, and its cuts rest on lower bounds alone.

    `relaxation` evaluates the same groups as LPs. Without `cuts`, an evaluation has only the LP's.
    With `exhaustive`, a point is solved even when it is known to lose.
    """

    def __init__(
        self,
        model: StagedModel,
        groups: Indices,
        relaxation: Oracle,
        mips: BlockMips,
        incumbent: Incumbent,
        cuts: IntegerCuts | None = None,
        *,
        exhaustive: bool = False,
    ) -> None:
        self._model, self._groups, self._relaxation, self._mips = model, groups, relaxation, mips
        self._incumbent, self._cuts, self._exhaustive = incumbent, cuts, exhaustive
        self._linking, self._starts = (
            linking_mask(model),
            model.column_starts - len(model.first.cost),
        )
        self._known: dict[bytes, _Estimate] = {}
        self._capacity = 2 + _MEMORY // (1000 + 8 * (self._starts[-1] + 3 * len(groups)))
        self.points = 0
        """How many values of the linking variables have needed a MIP."""
        self.shortfall = math.inf
        """The share of the incumbent's cost that its blocks' LPs miss."""

    def evaluate(self, y: Vector, groups: Indices | None = None) -> Evaluation:
        """All groups are solved. y must have whole integers, and is offered as the incumbent."""
        relaxed = self._relaxation.evaluate(y)
        if not relaxed.feasible:
            return relaxed
        key = (y[self._linking] + 0.0).tobytes()
        if (estimate := self._known.pop(key, None)) is None:
            estimate = self._estimate(relaxed)
            self.points += bool((estimate.lower < estimate.upper).any())
        self._known[key] = estimate
        if len(self._known) > self._capacity:
            del self._known[next(iter(self._known))]
        before = self._incumbent.cost
        self._refine(relaxed.y, estimate)
        if (cost := self._incumbent.cost) < before:
            missed = estimate.upper.sum() - relaxed.values.sum()
            self.shortfall = missed / max(abs(cost), abs(missed)) if missed else 0.0
        lower = np.bincount(self._groups, estimate.lower).astype(float)
        upper = np.bincount(self._groups, estimate.upper).astype(float)
        optimality, feasibility = relaxed.optimality, relaxed.feasibility
        if self._cuts and lower.max() == np.inf:
            feasibility = self._cuts.feasibility(relaxed.y, int(lower.argmax()))[None]
        elif self._cuts:
            optimality = self._cuts.optimality(relaxed, lower)
        return Evaluation(relaxed.y, upper, optimality, feasibility, estimate.x.copy)

    def _estimate(self, relaxed: Evaluation) -> _Estimate:
        flat = np.r_[relaxed.y, relaxed.solution()]
        values, whole = [], []
        for scenarios, x in zip(self._model.scenarios, self._model.by_stage(flat)[1], strict=True):
            cost, integers = scenarios.varying("cost"), x[:, scenarios.template.integer]
            changed = (cost.values - cost.base[cost.places]) * x[:, cost.places]
            values.append(scenarios.weights * (x @ cost.base + changed.sum(axis=1)))
            x[:, scenarios.template.integer] = rounded = np.rint(integers) + 0.0
            whole.append((np.abs(integers - rounded) <= _WHOLE).all(axis=1))
        lower = np.concatenate(values)
        upper = np.where(np.concatenate(whole), lower, np.inf)
        return _Estimate(lower, upper, np.zeros(len(lower), dtype=int), flat[len(relaxed.y) :])

    def _refine(self, y: Vector, estimate: _Estimate) -> None:
        first = self._model.first
        own = float(first.cost @ y + first.offset)
        stuck = np.zeros(len(self._groups), dtype=bool)
        while True:
            lower, upper = own + estimate.lower.sum(), own + estimate.upper.sum()
            self._incumbent.offer(y, estimate.x, upper)
            rival = math.inf if self._exhaustive else self._incumbent.target
            if lower >= min(rival, self._incumbent.target_for(upper)):
                return
            tolerance = self._incumbent.allowance(lower) / (2 * len(stuck))
            unsettled = (estimate.upper - estimate.lower > tolerance) & ~stuck
            if not unsettled.any():
                return
            blocks = np.flatnonzero(
                unsettled & (estimate.effort == estimate.effort[unsettled].min())
            )
            self._pass(y, estimate, blocks, rival - lower, tolerance, stuck)

    def _pass(
        self,
        y: Vector,
        estimate: _Estimate,
        blocks: Indices,
        room: float,
        tolerance: float,
        stuck: Mask,
    ) -> None:
        """Search these blocks once, or until their lower bounds have risen by `room` in all."""
        lower, upper, effort = estimate.lower, estimate.upper, estimate.effort

        def tasks() -> Iterator[Task]:
            for block in blocks.tolist():
                cutoff = lower[block] + room + tolerance
                goal = Goal(lower[block], upper[block], cutoff, tolerance, int(effort[block]))
                yield Task(block, y, y, goal)

        for (block, *_), answer in self._mips.solve(tasks()):
            gain, stuck[block] = answer.lower - lower[block], answer.effort == effort[block]
            lower[block], upper[block], effort[block] = answer.lower, answer.upper, answer.effort
            if answer.x is not None:
                start, stop = self._starts[block : block + 2]
                estimate.x[start:stop] = answer.x[: stop - start]
            if gain >= room:
                return
            room -= gain

"""Bounds and designs of a network, for any box of designs."""

from __future__ import annotations

import os

import numpy as np

from benders.accel.ascent import Ascent, Effort
from benders.accel.covers import Covers
from benders.accel.incumbent import EagerJudge
from benders.job import Job
from instances.problem import Vector

P = lambda name, default: float(os.environ.get(name, default))
_ROOT = Effort(0.01, 2000)
_NODE = Effort(P("TOL", 0.2), int(P("IT", 600)))
_DIVE = Effort(P("DTOL", 0.3), int(P("DIT", 200)))
_ROOT_ROUNDS = 15
_NEARLY_WHOLE = 0.05


class Explorer:
    def __init__(self, job: Job, judge: EagerJudge, ascent: Ascent, covers: Covers | None) -> None:
        self._job, self._judge, self.ascent, self._covers = job, judge, ascent, covers

    def open_root(self) -> None:
        job, ascent = self._job, self.ascent
        box, expected = (job.problem.y_lower, job.problem.y_upper), abs(job.upper_bound)
        for _ in range(3):
            ascent.expect(expected)
            expected = max(ascent.climb(*box, Effort(0.1, 160)), 0.2 * expected)
        ascent.expect(expected)
        self.bound(*box, _ROOT, _ROOT_ROUNDS)

    def bound(
        self,
        lower: Vector,
        upper: Vector,
        effort: Effort = _NODE,
        rounds: int = int(P("ROUNDS", 1)),
    ) -> float:
        """Climb, and again after each round of covers or each design that the climb ends at."""
        ascent = self.ascent
        while ascent.climb(lower, upper, effort) < self._job.target:
            y = ascent.design
            whole = np.abs(y - y.round()).max(initial=0) < _NEARLY_WHOLE
            rounds -= 1
            if (whole or rounds >= 0) and self._cover(y):
                continue
            if not (whole and self._attempt(y.round())):
                break
        return ascent.bound

    def _cover(self, y: Vector) -> bool:
        return bool(self._covers and self.ascent.add_rows(self._covers.separate(y)))

    def _attempt(self, design: Vector) -> bool:
        """Evaluate a design exactly, and say whether that gave the ascent anything new."""
        before = self._job.upper_bound
        for answer in self._judge.attempt(design):
            if answer.value is None and answer.cut and self._covers:
                self._covers.add(answer.cut)
                return self._cover(design)
        return self._job.upper_bound < before

    def dive(self, lower: Vector, upper: Vector) -> None:
        """From the ascent's design, open the most open arc until the bound rules the rest out."""
        lower, upper, ascent = lower.copy(), upper.copy(), self.ascent
        while True:
            y, free = ascent.design, lower < upper
            unsure = free & (y > _NEARLY_WHOLE / 5) & (y < 1 - _NEARLY_WHOLE)
            if not unsure.any():
                self._attempt(y.round())
                return
            arc = int(np.argmax(y * unsure))
            lower[free & (y > 0.9)] = lower[arc] = 1
            if self.bound(lower, upper, _DIVE, 0) >= self._job.target:
                lower[arc] = upper[arc] = 0
                if self.bound(lower, upper, _DIVE, 0) >= self._job.target:
                    return

"""The verdict on an integer candidate, the same for every family and every tree.

A design becomes the incumbent only at the cost that the primal subproblem gives it. So the upper
bound never rests on a CGP's tolerance, nor on what the tree believes.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from benders.cuts.separator import Cut, Point, Separation, Separator
from benders.cuts.subproblem import Subproblem
from benders.layout import NOTICEABLE
from benders.search import Search
from benders.solvers.interface import Row
from instances.problem import Vector

_PATIENCE = 20
"""How often in a row a tree may present one point before we try a cut of another shape."""


class CandidateJudge:
    def __init__(self, search: Search, separators: Sequence[Separator]) -> None:
        self._search, self._separators = search, separators
        self._layout, self._tally = search.layout, search.job.tally
        self._admitted: dict[bytes, Vector] = {}
        self._streak: Counter[bytes] = Counter()

    def __call__(self, x: Vector) -> Sequence[Row]:
        y, eta = self._layout.candidate(x)
        known = self._admitted.get(y.tobytes())
        if known is not None and (known - eta <= self._layout.tolerance).all():
            return []
        key = x.tobytes()
        repeats = self._streak[key]
        self._streak = Counter({key: repeats + 1})
        rows: list[Row] = []
        for subproblem in self._search.subproblems:
            rows += self._separate(subproblem, x, Point(y, eta[subproblem.index]), repeats)
        if not rows:
            self._admit(y)
        return rows

    def _separate(self, subproblem: Subproblem, x: Vector, point: Point, repeats: int) -> list[Row]:
        separation = Separation()
        if repeats < _PATIENCE:
            self._tally.separations += 1
            separation = self._separators[subproblem.index].separate(point)
        if any(subproblem.separates(cut, point) for cut in separation.cuts) and (
            rows := self._rows(separation.cuts, subproblem.index, x)
        ):
            return rows
        standard = subproblem.primal.solve(point.y)
        needed = subproblem.underestimates(point, standard.value)
        if needed or not separation.usable:
            self._tally.fallbacks += 1
            self._tally.record(standard.outcome, standard.value, standard.seconds)
        if not needed:
            return []
        # The tree's y is integral only within a tolerance, and a large coefficient can turn that
        # error into enough to satisfy the cut. Each of these shapes is less open to that.
        shapes = [
            standard.cut,
            standard.cut and self._layout.tightened(standard.cut, subproblem.index),
            self._layout.exclusion(point.y, standard.value, subproblem.index),
        ]
        for cut in shapes[repeats // _PATIENCE :]:
            if cut and (rows := self._rows((cut,), subproblem.index, x)):
                return rows
        # Letting the point through keeps the lower bound valid, and the gap will show any harm.
        return []

    def _rows(self, cuts: Sequence[Cut], index: int, x: Vector) -> list[Row]:
        """The cuts as rows, or nothing if the tree's own point violates none of them."""
        rows = [self._layout.row(cut, index) for cut in cuts]
        if not any(row.violation(x) > NOTICEABLE / 2 for row in rows):
            return []
        for cut in cuts:
            self._search.remember(cut, index)
            self._tally.optimality_cuts += bool(cut.eta)
            self._tally.feasibility_cuts += not cut.eta
        return rows

    def _admit(self, y: Vector) -> None:
        values = [subproblem.primal.solve(y).value for subproblem in self._search.subproblems]
        if None not in values:
            self._admitted[y.tobytes()] = np.array(values, dtype=float)
            self._search.admitted = len(self._admitted)
            self._search.offer(y, self._admitted[y.tobytes()])

"""The verdict on an integer candidate, the same for every family and every tree.

A design becomes the incumbent only at the cost that the primal subproblem gives it. So the upper
bound never rests on a CGP's tolerance, nor on what the tree believes.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from benders.core.bounds import Bounds
from benders.core.cuts import Answer, Cut, Point
from benders.core.model import Row
from benders.core.tally import Tally
from benders.master.layout import NOTICEABLE, Layout
from benders.proof.completion import MasterCheck
from instances.problem import Vector

PATIENCE = 20
"""How often in a row a tree may present one point before we try a cut of another shape."""
VISIBLE_SHARE = 1e-7
"""A tree may overlook a violation below this share of the row's largest coefficient."""


class ValueFunction(Protocol):
    """The function that one value variable stands for."""

    def solve(self, y: Vector) -> Answer:
        """The value and an optimality cut, or no value and a feasibility cut."""


class StandardCuts:
    """Answers with standard cuts."""

    def __init__(
        self, layout: Layout, recourses: Sequence[ValueFunction], bounds: Bounds, tally: Tally
    ) -> None:
        self._layout, self._recourses, self._bounds, self._tally = layout, recourses, bounds, tally
        self._own_rows = MasterCheck(layout.problem)
        self._admitted: dict[bytes, Vector] = {}
        self._streak: Counter[bytes] = Counter()
        self.values = np.zeros(len(recourses))
        """The subproblems' values at the incumbent."""

    def __call__(self, x: Vector) -> Sequence[Row]:
        y, eta = self._layout.candidate(x)
        for broken in self._own_rows.broken(y):
            # The tree's tolerance let the point through, and a cut of another shape may not.
            cut = self._layout.exclusion(
                y, self._layout.problem.master_rows.matrix[[broken]].indices
            )
            if cut and (cover := self._rows((cut,), 0, x, 0.0)):
                return cover
        known = self._admitted.get(y.tobytes())
        if known is not None and (known - eta <= self._layout.tolerance).all():
            return []
        key = x.tobytes()
        repeats = self._streak[key]
        self._streak = Counter({key: repeats + 1})
        rows: list[Row] = []
        for index, value in enumerate(eta):
            rows += self._separate(index, x, Point(y, value), repeats)
        if not rows:
            self.admit(y)
        return rows

    def admit(self, y: Vector) -> bool:
        """Offer a design at its true cost, if it is feasible; say whether it is the best."""
        if self._own_rows.broken(y):
            return False
        answers = [recourse.solve(y) for recourse in self._recourses]
        if any(answer.value is None for answer in answers):
            return False
        values = np.array([answer.value for answer in answers], dtype=float)
        self._admitted[y.tobytes()] = values
        if best := self._bounds.offer(y, self._layout.cost(y, values), self._witness(answers)):
            self.values = values
        return best

    def _witness(self, answers: list[Answer]) -> list[Vector] | None:
        """Each of the problem's blocks' x, if the answers tell them."""
        return None

    def _separate(self, index: int, x: Vector, point: Point, repeats: int) -> list[Row]:
        self._tally.separations += 1
        return self._standard_rows(index, x, point, repeats)

    def _underestimates(self, point: Point, standard: Answer) -> bool:
        return standard.value is None or standard.value - point.eta > self._layout.tolerance

    def _standard_rows(self, index: int, x: Vector, point: Point, repeats: int) -> list[Row]:
        standard = self._recourses[index].solve(point.y)
        if not self._underestimates(point, standard):
            return []
        # The tree's y is integral only within a tolerance, and a large coefficient can turn that
        # error into enough to satisfy the cut. Each of these shapes is less open to that.
        shapes = [
            standard.cut,
            standard.cut and self._layout.tightened(standard.cut, index),
            self._layout.pinning(point.y, standard.value, index),
        ]
        for cut in shapes[repeats // PATIENCE :]:
            share = VISIBLE_SHARE if cut is shapes[0] and cut is not shapes[1] else 0.0
            if cut and (rows := self._rows((cut,), index, x, share)):
                return rows
        # Letting the point through keeps the lower bound valid, and the gap will show any harm.
        return []

    def _rows(self, cuts: Sequence[Cut], index: int, x: Vector, share: float) -> list[Row]:
        """The cuts as rows, or nothing if the tree's own point violates none of them."""
        rows = [self._layout.row(cut, index) for cut in cuts]
        needed = [max(NOTICEABLE / 2, share * np.abs(row.values).max(initial=0)) for row in rows]
        if not any(row.violation(x) > least for row, least in zip(rows, needed, strict=True)):
            return []
        for cut in cuts:
            self._added(cut, index)
        return rows

    def _added(self, cut: Cut, index: int) -> None:
        self._tally.count(cut)

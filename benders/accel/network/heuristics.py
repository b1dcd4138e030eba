"""Bounds and designs of a network, for any box of designs."""

import numpy as np

from benders.accel.incumbent import EagerJudge
from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.covers import Covers
from benders.core.bounds import Bounds
from instances.problem import Vector

_SIZING = Effort(0.1, 160)
_ROOT = Effort(0.01, 2000)
_NODE = Effort(0.15, 800)
_HEURISTIC = Effort(0.3, 200)
_ROOT_ROUNDS = 15
_MOST_CLIMBS = 30
_NEARLY_WHOLE = 0.05
_RETREATS = 30


class Explorer:
    def __init__(
        self,
        root: tuple[Vector, Vector],
        bounds: Bounds,
        judge: EagerJudge,
        ascent: Ascent,
        covers: Covers | None,
    ) -> None:
        self._root, self._bounds, self._judge = root, bounds, judge
        self.ascent, self._covers = ascent, covers
        self._searches = 0

    def open_root(self) -> None:
        box, ascent, expected = self._root, self.ascent, abs(self._bounds.upper)
        for _ in range(3):
            ascent.expect(expected)
            expected = max(ascent.climb(*box, _SIZING), 0.2 * expected)
        ascent.expect(expected)
        self.bound(*box, _ROOT_ROUNDS, _ROOT)

    def bound(self, lower: Vector, upper: Vector, rounds: int, effort: Effort = _NODE) -> float:
        """Climb, and again after each round of covers or each design that the climb ends at."""
        ascent = self.ascent
        for climb in range(_MOST_CLIMBS):
            if (bound := ascent.climb(lower, upper, effort)) >= self._bounds.target:
                break
            y = ascent.design
            whole = np.abs(y - y.round()).max(initial=0) < _NEARLY_WHOLE
            covered = (whole or climb < rounds) and self._cover(y)
            if not (covered or (whole and self._attempt(y.round()))):
                break
        return bound

    def improve(self, lower: Vector, upper: Vector) -> None:
        """Look for a better design: by a dive in the box, or else where the ascent's design agrees
        with the incumbent (RINS: Danna, Rothberg and Le Pape, 2005)."""
        best = self._bounds.design
        self._searches += 1
        if self._searches % 3 == 1:
            self._descend(lower, upper, 1)
        else:
            assert best is not None
            agreed = np.abs(self.ascent.design - best) < 2 * _NEARLY_WHOLE
            box = (np.where(agreed, best, y) for y in self._root)
            self._descend(next(box), next(box), _RETREATS)

    def _descend(self, lower: Vector, upper: Vector, retreats: int) -> None:
        """A depth-first search that opens the most open arc first."""
        stack = [(lower, upper)]
        while stack and retreats >= 0:
            lower, upper = stack.pop()
            bound = self.bound(lower, upper, 0, _HEURISTIC)
            y = self.ascent.design
            unsure = (y > _NEARLY_WHOLE) & (y < 1 - _NEARLY_WHOLE)
            if bound >= self._bounds.target or not unsure.any():
                retreats -= 1
                continue
            arc = np.arange(len(y)) == np.argmax(y * unsure)
            lower = np.maximum(lower, y > 1 - _NEARLY_WHOLE)
            stack += [(lower * ~arc, upper * ~arc), (np.maximum(lower, arc), upper)]

    def _cover(self, y: Vector) -> bool:
        return self._covers is not None and self.ascent.pool.add(self._covers.separate(y))

    def _attempt(self, design: Vector) -> bool:
        """Evaluate a design exactly, and say whether that gave the ascent anything new."""
        before = self._bounds.upper
        for answer in self._judge.attempt(design):
            if answer.value is None and answer.cut and self._covers:
                self._covers.add(answer.cut)
                return self._cover(design)
        return self._bounds.upper < before

"""Searches of small boxes, for good designs early."""

import numpy as np

from benders.accel.network.ascent import Effort
from benders.accel.network.bounding import NEARLY_WHOLE
from benders.accel.network.box import Box
from benders.accel.network.tree import Parts, Strategy, Tree

_SHARE, _PATIENCE = 0.5, 10
"""Their work beside the tree's, and the number of failures in a row that halves it."""
_EFFORT = Effort(0.3, 5)
_AGREEMENT, _NODES = 0.1, 80


class Heuristics:
    def __init__(self, parts: Parts, root: Box, seed: int) -> None:
        self._parts, self._root = parts, root
        self._random = np.random.default_rng(seed)
        self._searches = self._spent = self._failures = 0

    def improve(self, box: Box) -> None:
        """Search near the ascent's design in this box, if the heuristics have work to spare."""
        ascent, designs = self._parts.ascent, self._parts.designs
        share = _SHARE / (1 + self._failures / _PATIENCE)
        if self._searches >= 2 and self._spent > share * (ascent.work - self._spent):
            return
        work, cutoff, best = ascent.work, designs.cutoff, designs.best
        self._searches += 1
        if best is None or self._searches % 3 == 1:
            self._dive(box)
        else:
            self._search_agreement(best)
        self._spent += ascent.work - work
        self._failures = 0 if designs.cutoff < cutoff else self._failures + 1

    def _dive(self, box: Box) -> None:
        """Open the most open link first, and turn back once."""
        parts, stack, retreats = self._parts, [box], 1
        while stack and retreats >= 0:
            narrowed = parts.pool.propagate(stack.pop())
            bound = parts.bounding.solve(narrowed, _EFFORT).bound if narrowed else np.inf
            y = parts.ascent.design
            unsure = (y > NEARLY_WHOLE) & (y < 1 - NEARLY_WHOLE)
            if narrowed is None or bound >= parts.designs.cutoff or not unsure.any():
                retreats -= 1
                continue
            box = Box(narrowed.lower | (y > 1 - NEARLY_WHOLE), narrowed.upper)
            stack += [box.fixing(int(np.argmax(y * unsure)), side) for side in (0, 1)]

    def _search_agreement(self, best: np.ndarray) -> None:
        """Fix the variables on which the ascent's design and the incumbent agree (RINS: Danna,
        Rothberg and Le Pape, 2005)."""
        agreed = np.abs(self._parts.ascent.design - best) < _AGREEMENT
        box = Box(*(np.where(agreed, best, side) for side in self._root))
        strategy = Strategy(_EFFORT, -1, False, 1.0, np.inf)
        tree = Tree(self._parts, strategy, box, -np.inf)
        while not tree.finished and tree.nodes < _NODES:
            tree.advance()

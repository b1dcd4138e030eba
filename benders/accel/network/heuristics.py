"""Searches of small boxes, for good designs early."""

import numpy as np

from benders.accel.network.ascent import Effort
from benders.accel.network.bounding import NEARLY_WHOLE
from benders.accel.network.box import Box, Mask
from benders.accel.network.tree import Parts, Strategy, Tree
from benders.structure.networks import FlowNetwork

_SHARE, _PATIENCE = 0.3, 10
"""Their work beside the tree's, and the number of failures in a row that halves it."""
_SMALL_TREE = 300
"""Most trees end within so many branchings, so the share starts at nothing."""
_EFFORT = Effort(0.3, 5)
_AGREEMENT, _NODES = 0.1, 80
_CLOSABLE_GAP = 0.01
"""Beyond it the tree is unlikely to end, so their share grows with the gap's square."""
_USED, _FIRST_WIDTH = 0.02, 30.0


class Heuristics:
    def __init__(self, parts: Parts, network: FlowNetwork, root: Box, seed: int) -> None:
        self._parts, self._network, self._root = parts, network, root
        self._width = _FIRST_WIDTH
        self._random = np.random.default_rng(seed)
        self._branchings = self._searches = self._spent = self._failures = 0

    def improve(self, box: Box, gap: float) -> None:
        """Search near the ascent's design in this box, if the heuristics have work to spare."""
        ascent, designs = self._parts.ascent, self._parts.designs
        self._branchings += 1
        urgency = (np.clip(gap / _CLOSABLE_GAP, 1, 5) * min(1, self._branchings / _SMALL_TREE)) ** 2
        share = urgency * _SHARE / (1 + self._failures / _PATIENCE)
        if self._spent > share * (ascent.work - self._spent):
            return
        work, cutoff, best = ascent.work, designs.cutoff, designs.best
        self._searches += 1
        if best is None or self._searches % 3 == 1:
            self._dive(box)
        elif self._searches % 2:
            self._search_nodes(best)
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

    def _search_agreement(self, best: Mask) -> None:
        """Fix the variables on which the ascent's design and the incumbent agree (RINS: Danna,
        Rothberg and Le Pape, 2005)."""
        self._search(best, np.abs(self._parts.ascent.design - best) < _AGREEMENT)

    def _search_nodes(self, best: Mask) -> None:
        """Free the links at some random nodes: as many as a short search can just get through."""
        network = self._network
        assert network.gate is not None
        ends = self._random.permutation(network.supply.shape[1])[[network.tail, network.head]]
        ranks = np.full(len(best) + 1, np.inf)
        np.minimum.at(
            ranks, network.gate[network.link], ends.min(0) + ends.max(0) / (ends.max() + 1)
        )
        used = np.sort(ranks[:-1][best | (self._parts.ascent.design > _USED)])
        if len(used):
            self._width = min(self._width, len(used) - 1)
            finished = self._search(best, ranks[:-1] > used[int(self._width)])
            self._width *= 1.1 if finished else 0.9

    def _search(self, best: Mask, fixed: Mask) -> bool:
        """Say whether the search came to its end."""
        box = Box(*(np.where(fixed, best, side) for side in self._root))
        tree = Tree(self._parts, Strategy(_EFFORT), box, -np.inf)
        while not tree.finished and tree.nodes < _NODES:
            tree.advance()
        return tree.finished

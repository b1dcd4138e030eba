"""Branch and bound on the design, with one new Benders cut at every node.

The master's own solution is a poor thing to branch on, since one cut shapes it. The ascent's design
is that of the strong relaxation, to which the master would converge.
"""

import math
from dataclasses import dataclass

import numpy as np

from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.bounding import Bounding
from benders.accel.network.box import Box, Master
from benders.accel.network.branching import Branching
from benders.accel.network.designs import Designs
from benders.accel.network.frontier import Frontier, Node
from benders.accel.network.pool import RowPool


@dataclass(frozen=True)
class Strategy:
    effort: Effort
    cover_depth: int
    plunge: float
    """A child is taken next while its bound has used no more than this share of the gap."""
    memory: float


@dataclass(frozen=True, eq=False)
class Parts:
    """What all the trees of one run share."""

    ascent: Ascent
    designs: Designs
    pool: RowPool
    bounding: Bounding
    branching: Branching


class Tree:
    """The search of one box, from the ascent's present state, a node at a time."""

    def __init__(self, parts: Parts, strategy: Strategy, box: Box, bound: float) -> None:
        self._parts, self._strategy, self._variables = parts, strategy, len(box.lower)
        self._frontier = Frontier(strategy.memory)
        self._frontier.push(Node.of(box, bound, 0, None, parts.ascent.snapshot()))
        self._discarded = math.inf
        self.nodes = 0

    @property
    def finished(self) -> bool:
        return not self._frontier

    @property
    def bound(self) -> float:
        """No design in the box costs less."""
        return min(self._discarded, self._frontier.bound)

    def advance(self) -> tuple[Box, float] | None:
        """Solve a node. If it branches, return its box, with the ascent where it ended there."""
        parts, strategy, node = self._parts, self._strategy, self._frontier.pop()
        if self._closes(node.bound):
            return None
        if (box := parts.pool.propagate(node.box(self._variables))) is None:
            return None
        if node.start:
            parts.ascent.restore(node.start)
        self.nodes += 1
        master = parts.bounding.solve(box, strategy.effort, int(node.depth <= strategy.cover_depth))
        bound = max(master.bound, node.bound)
        if node.step:
            parts.branching.learn(node.step, min(bound, parts.designs.cutoff))
        if self._closes(bound) or not box.free.any():
            self._discarded = min(self._discarded, bound)
            return None
        box, start = self._fix(box, master), parts.ascent.snapshot()
        if not box.free.any():
            self._frontier.push(Node.of(box, bound, node.depth + 1, None, start), in_front=True)
            return None
        cutoff, lowest = parts.designs.cutoff, min(self._frontier.bound, bound)
        first, second = (
            Node.of(box.fixing(step.variable, step.side), bound, node.depth + 1, step, start)
            for step in parts.branching.choose(box, parts.ascent.design, bound, cutoff)
        )
        self._frontier.push(second)
        self._frontier.push(first, bound - lowest <= strategy.plunge * (cutoff - lowest))
        parts.ascent.restore(start)
        return box, bound

    def _closes(self, bound: float) -> bool:
        if closes := bound >= self._parts.designs.cutoff:
            self._discarded = min(self._discarded, bound)
        return closes

    def _fix(self, box: Box, master: Master) -> Box:
        """Reduced-cost fixing: leave out each side of a variable that the cut rules out."""
        flipped = master.bound + np.abs(master.reduced)
        settled = box.free & (flipped >= self._parts.designs.cutoff)
        if not settled.any():
            return box
        self._discarded = min(self._discarded, float(flipped[settled].min()))
        opened = master.reduced < 0
        return Box(box.lower | (settled & opened), box.upper & ~(settled & ~opened))

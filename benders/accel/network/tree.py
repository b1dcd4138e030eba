"""Branch and bound on the design, with one new Benders cut at every node.

The master's own solution is a poor thing to branch on, since one cut shapes it. The ascent's design
is that of the strong relaxation, to which the master would converge.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benders.accel.network.ascent import Ascent, Effort
from benders.accel.network.bounding import Bounding
from benders.accel.network.box import Box, MasterBound
from benders.accel.network.branching import Branching, Step
from benders.accel.network.designs import Designs
from benders.accel.network.frontier import Frontier, Node
from benders.accel.network.pool import RowPool
from benders.accel.network.snapshots import Snapshot

_COLD_EFFORT, _COLD_PLUNGE = Effort(0.15, 20), 0.5
"""Once nodes come up that have lost their parent's state: a new one is dear, and so is followed."""


@dataclass(frozen=True)
class Strategy:
    effort: Effort
    cover_depth: int = -1
    """Down to which each node gets a round of covers."""
    plunge: float = 1.0
    """A child is taken next while its bound has used no more than this share of the gap."""
    memory: float = math.inf
    probe: Effort | None = None
    """For trying candidates before branching."""
    cuts: bool = False
    """Whether nodes at any depth get cutting planes now and then."""


@dataclass(frozen=True, eq=False)
class Parts:
    """What all the trees of one run share. Each thread has an ascent and a bounding of its own."""

    ascent: Ascent
    designs: Designs
    pool: RowPool
    bounding: Bounding
    branching: Branching


class State(NamedTuple):
    open: list[Node]
    discarded: float
    """A bound on all designs outside the open nodes."""
    nodes: int
    """How many have been solved."""


class Tree:
    """The search of one box, from the ascent's present state, a node at a time."""

    def __init__(self, parts: Parts, strategy: Strategy, box: Box, bound: float) -> None:
        self._parts, self.strategy, self._variables = parts, strategy, len(box.lower)
        self._frontier = Frontier(strategy.memory)
        self._frontier.push(Node.of(box, bound, 0, None, parts.ascent.snapshot()))
        self._solving: list[Node] = []
        self._discarded = math.inf
        self.nodes = 0

    @property
    def finished(self) -> bool:
        return not (self._frontier or self._solving)

    @property
    def waiting(self) -> bool:
        """Whether there is a node that no thread has taken."""
        return bool(self._frontier)

    def has_open(self, count: float) -> bool:
        """Whether so many nodes wait that the incumbent does not close."""
        if len(self._frontier) < count:
            return False
        cutoff = self._parts.designs.cutoff
        return sum(node.bound < cutoff for node in self._frontier) >= count

    @property
    def bound(self) -> float:
        """No design in the box costs less."""
        return min(self._discarded, self._frontier.bound, *(node.bound for node in self._solving))

    @property
    def state(self) -> State:
        """It is whole at every moment, wherever a search was broken off."""
        return State([*self._frontier, *self._solving], self._discarded, self.nodes)

    def resume(self, state: State) -> None:
        """Go on with another search of the same box."""
        frontier = Frontier(self.strategy.memory)
        for node in state.open:
            frontier.push(node)
        self._frontier, self._discarded, self.nodes = frontier, state.discarded, state.nodes

    def advance(self, parts: Parts | None = None) -> tuple[Box, float] | None:
        """Solve a node. If it branches, return its box, with the ascent where it ended there.

        `parts` are the calling thread's, if they are not the tree's own.
        """
        self._solving.append(self._frontier.first)
        branched = self._solve(node := self._frontier.pop(), parts or self._parts)
        self._solving.remove(node)
        return branched

    def _solve(self, node: Node, parts: Parts) -> tuple[Box, float] | None:
        strategy = self.strategy
        if self._closes(node.bound):
            return None
        if (box := parts.pool.propagate(Box.unpacked(node.bits, self._variables))) is None:
            return None
        if node.start:
            parts.ascent.restore(node.start)
        else:
            strategy = self.strategy = replace(strategy, effort=_COLD_EFFORT, plunge=_COLD_PLUNGE)
        self.nodes += 1
        cut = parts.bounding.cutting.now_and_then if strategy.cuts else parts.bounding.cutting.cover
        rounds = int(strategy.cuts or node.depth <= strategy.cover_depth)
        master = parts.bounding.solve(box, strategy.effort, cut, rounds)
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
        probe = partial(_probe, parts, box, start, strategy.probe) if strategy.probe else None
        first, second = (
            Node.of(box.fixing(step.variable, step.side), bound, node.depth + 1, step, start)
            for step in parts.branching.choose(
                box, parts.ascent.design, bound, parts.designs.cutoff, probe
            )
        )
        cutoff, lowest = parts.designs.cutoff, min(self._frontier.bound, bound)
        self._frontier.push(second)
        self._frontier.push(first, bound - lowest <= strategy.plunge * (cutoff - lowest))
        parts.ascent.restore(start)
        return box, bound

    def _closes(self, bound: float) -> bool:
        if closes := bound >= self._parts.designs.cutoff:
            self._discarded = min(self._discarded, bound)
        return closes

    def _fix(self, box: Box, master: MasterBound) -> Box:
        """Reduced-cost fixing: leave out each side of a variable that the cut rules out."""
        flipped = master.bound + np.abs(master.reduced)
        settled = box.free & (flipped >= self._parts.designs.cutoff)
        if not settled.any():
            return box
        self._discarded = min(self._discarded, float(flipped[settled].min()))
        opened = master.reduced < 0
        return Box(box.lower | (settled & opened), box.upper & ~(settled & ~opened))


def _probe(parts: Parts, box: Box, start: Snapshot, effort: Effort, step: Step) -> float:
    parts.ascent.restore(start)
    return parts.bounding.estimate(box.fixing(step.variable, step.side), effort)

"""The search of the network route's tree: first lightly, and again with more if it grows large.

Most trees end within a few hundred nodes. Flow cuts and probing would cost those more than they
save. In the others they do most good near the root.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from threading import Condition

from benders.accel.network.ascent import Effort
from benders.accel.network.box import Box
from benders.accel.network.frontier import Node
from benders.accel.network.heuristics import Heuristics
from benders.accel.network.team import MOST_THREADS, search_together
from benders.accel.network.tree import Parts, State, Strategy, Tree
from benders.core.bounds import Bounds
from benders.core.result import relative_gap

_ROOT_EFFORT, _RESTART_EFFORT, _ROOT_ROUNDS = Effort(0.01, 50), Effort(0.03, 30), 15
_SMALL = Strategy(Effort(0.15, 20), cover_depth=6, plunge=0.5)
_LARGE = Strategy(Effort(0.1, 6), plunge=0.1, probe=Effort(0.15, 3), cuts=True)
_RESTART_NODES = 150
"""With so many open, the tree starts again."""
_NODES_ALONE = 8
"""A smaller tree is over before other threads are ready."""


class Search:
    """It solves the root as it is made.

    `member` gives a thread its own parts, and `heuristics` those of a lane, if there are any.
    """

    def __init__(
        self,
        parts: Parts,
        box: Box,
        bounds: Bounds,
        memory: float,
        member: Callable[[Condition], Parts],
        heuristics: Callable[[Parts, int], Heuristics | None],
    ) -> None:
        self._parts, self._box, self._bounds = parts, box, bounds
        self._member, self._heuristics = member, heuristics
        self._step, self._turn = self._stepper(parts, 0), Condition()
        self._team: list[Callable[[], None]] = []
        self._bound = parts.bounding.proven(box).bound
        bounds.observe(self._bound)
        self._solve_root(_ROOT_EFFORT, parts.bounding.cutting.cover)
        self._root = parts.ascent.snapshot()
        self.tree = Tree(parts, replace(_SMALL, memory=memory), box, self._bound)

    def lightly(self, threads: int, to_the_end: bool) -> None:
        self._run(threads, math.inf if to_the_end else _RESTART_NODES)

    def thoroughly(self, threads: int, probing: bool, restart: bool) -> None:
        """Without `restart` the open nodes stay, as when they come from a checkpoint."""
        tree, ascent = self.tree, self._parts.ascent
        ascent.restore(self._root)
        self._solve_root(_RESTART_EFFORT, self._parts.bounding.cutting.at_root)
        if restart:
            root = Node.of(self._box, self._bound, 0, None, ascent.snapshot())
            tree.resume(State([root], math.inf, tree.nodes))
        probe = _LARGE.probe if probing else None
        tree.strategy = replace(_LARGE, memory=tree.strategy.memory, probe=probe)
        self._run(threads, math.inf)

    def _solve_root(self, effort: Effort, cut: Callable[[], bool]) -> None:
        master = self._parts.bounding.solve(self._box, effort, cut, _ROOT_ROUNDS)
        self._bound = max(self._bound, master.bound)
        self._bounds.observe(self._bound)

    def _run(self, threads: int, most_open: float) -> None:
        tree, team = self.tree, self._team

        def done() -> bool:
            return tree.finished or tree.has_open(most_open)

        while not done() and (threads == 1 or tree.nodes < _NODES_ALONE):
            self._step()
        if not done():
            for lane in range(len(team), min(threads, MOST_THREADS)):
                team.append(self._stepper(self._member(self._turn), lane))
            search_together(tree, self._turn, team, done)

    def _stepper(self, parts: Parts, lane: int) -> Callable[[], None]:
        heuristics, bounds = self._heuristics(parts, lane), self._bounds

        def step() -> None:
            branched = self.tree.advance(parts)
            bounds.observe(self.tree.bound, nodes=self.tree.nodes)
            if branched and heuristics:
                heuristics.improve(branched[0], relative_gap(bounds.lower, bounds.upper))

        return step

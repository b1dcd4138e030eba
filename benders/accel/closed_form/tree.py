"""Branch and bound on the sites of a location model, with one new cut at every node."""

import heapq
import itertools
import math
from time import perf_counter
from typing import NamedTuple

import numpy as np

from benders.accel.closed_form.budget import Budget
from benders.accel.closed_form.designs import Designs
from benders.accel.closed_form.volume import climb, restricted
from benders.accel.network.box import Box
from benders.accel.network.branching import Branching, Step
from benders.checkpoint.folder import Arrays
from benders.core.clock import Clock
from benders.core.tally import Tally
from benders.core.tolerances import ROUNDING
from benders.structure.choices import Preferences
from instances.model import LinearModel, Vector

_ROOT_EFFORT, _NODE_EFFORT = (150, 0.01), (20, 0.1)
"""A climb ends once so many steps close less than this share of the gap."""
_WORK, _LEAST_STEPS = 1e8, 50
"""Entries times steps, between two looks at the clock."""
_OVERSHOOT = 1e-4
"""A climb aims this share beyond the cutoff, so that its steps do not vanish before it."""
_FIRST_SEARCHES, _SEARCH_INTERVAL = 30, 20
_RESTART_SHARE = 0.1
"""The root is solved again while it fixes this share of its free sites."""


class _Node(NamedTuple):
    bound: float
    number: int
    box: Box
    prices: Vector
    step: Step | None


class SiteTree:
    """Best bound first, and depth first once the open nodes take more than `memory` bytes."""

    def __init__(
        self,
        master: LinearModel,
        preferences: Preferences,
        budget: Budget,
        designs: Designs,
        clock: Clock,
        tally: Tally,
        memory: float,
        heuristics: bool,
    ) -> None:
        self._master, self._preferences, self._budget = master, preferences, budget
        self._designs, self._clock, self._tally = designs, clock, tally
        self._heuristics, self._scales = heuristics, _scales(preferences)
        self._branching, self._numbers = Branching(np.ones(len(master.cost))), itertools.count()
        root = Box(master.lower > 0, master.upper > 0)
        prices = np.full(len(preferences.fallback), -math.inf)
        self._heap: list[_Node] = []
        self._solving: list[_Node] = []
        self._stack = [_Node(-math.inf, next(self._numbers), root, prices, None)]
        self._room = memory / (prices.nbytes + 2 * len(master.cost) + 600)
        self._at_root, self.nodes = True, 0
        self.discarded = math.inf
        """A bound on the designs that are no longer in the tree."""

    @property
    def finished(self) -> bool:
        return not (self._heap or self._stack)

    @property
    def bound(self) -> float:
        return min([self.discarded, *(node.bound for node in self._heap[:1] + self._stack)])

    def arrays(self) -> Arrays:
        """For a checkpoint. They are whole at every moment, wherever a search was broken off."""
        nodes = [*self._heap, *self._stack, *self._solving]
        return {
            "boxes": np.array([np.packbits(node.box) for node in nodes], dtype=np.uint8),
            "bounds": np.array([node.bound for node in nodes]),
            "prices": nodes[0].prices if nodes else np.empty(0),
            "discarded": np.array(self.discarded),
            "nodes": np.array(self.nodes),
            "history": self._branching.history,
        }

    def resume(self, saved: Arrays) -> None:
        """Go on with an earlier search of the same model. All nodes start from one's prices."""
        sites, prices = len(self._master.cost), saved["prices"]
        self._heap = sorted(
            _Node(bound, next(self._numbers), Box.unpacked(bits.tobytes(), sites), prices, None)
            for bound, bits in zip(saved["bounds"].tolist(), saved["boxes"], strict=True)
        )
        self._stack, self._at_root = [], len(self._heap) == 1
        self.discarded, self.nodes = float(saved["discarded"]), int(saved["nodes"])
        self._branching.recall(saved["history"])

    def advance(self) -> None:
        """Solve one node."""
        self._solving = self._stack[-1:] or self._heap[:1]
        self._solve(self._stack.pop() if self._stack else heapq.heappop(self._heap))
        self._solving = []

    def _solve(self, node: _Node) -> None:
        box, designs = node.box, self._designs
        if self._closes(node.bound):
            return
        self.nodes += 1
        if not box.free.any():
            self.discarded = min(self.discarded, designs.offer(box.lower))
            return
        prices, y = node.prices.copy(), box.lower.astype(float)
        if self.nodes == 1:
            designs.search_from(y, self._heuristics)
        proved, reduced = self._climb(box, prices, y)
        bound, upper = max(proved, node.bound), designs.cutoff
        if node.step:
            self._branching.learn(node.step, min(bound, upper))
        if bound < upper and (self.nodes < _FIRST_SEARCHES or self.nodes % _SEARCH_INTERVAL == 0):
            designs.search_from(y, self._heuristics)
        if self._closes(bound):
            return
        fixed = self._fix(box, proved, reduced)
        if self._at_root:
            shrunk = fixed.free.sum() < (1 - _RESTART_SHARE) * box.free.sum()
            self._at_root = shrunk or designs.cutoff < upper
        if self._at_root or not fixed.free.any():
            self._stack.append(_Node(bound, next(self._numbers), fixed, prices, None))
            return
        for step in reversed(self._branching.choose(fixed, y, bound, designs.cutoff)):
            child = _Node(bound, next(self._numbers), fixed.fixing(*step[:2]), prices, step)
            if len(self._heap) < self._room:
                heapq.heappush(self._heap, child)
            else:
                self._stack.append(child)

    def _closes(self, bound: float) -> bool:
        if closes := bound >= self._designs.cutoff:
            self.discarded = min(self.discarded, bound)
        return closes

    def _climb(self, box: Box, prices: Vector, y: Vector) -> tuple[float, Vector]:
        """A bound for the box, less its rounding error, and the sites' reduced costs."""
        master, (weights, lower, upper), designs = self._master, self._budget, self._designs
        began, used, own = perf_counter(), float(weights @ y), restricted(self._preferences, *box)
        stranded = np.isinf(own.fallback) & (own.starts[1:] == own.starts[:-1])
        if used > upper or weights @ box.upper < lower or lower > upper or stranded.any():
            return math.inf, y
        constant, free = master.offset + float(master.cost @ y), np.flatnonzero(box.free)
        cutoff = designs.cutoff - constant
        data = own, master.cost, Budget(weights, lower - used, upper - used), free, self._scales
        target = cutoff + _OVERSHOOT * abs(designs.cutoff)
        effort = _ROOT_EFFORT if self._at_root else _NODE_EFFORT
        steps = _LEAST_STEPS + int(_WORK / (len(own.sites) + 10 * len(prices) + 10 * len(free)))
        self._clock.remaining()
        reduced = np.zeros(len(y))
        bound = climb(*data, prices, y, reduced, target, cutoff, *effort, steps)
        self._tally.record_pass(len(prices), perf_counter() - began)
        self._tally.optimality_cuts += 1
        size = abs(constant) + np.abs(np.concatenate([prices, reduced, master.cost[free]])).sum()
        return constant + bound - ROUNDING * math.sqrt(len(own.sites) + 100) * size, reduced

    def _fix(self, box: Box, bound: float, reduced: Vector) -> Box:
        """Leave out each side of a site that the cut rules out."""
        flipped = bound + np.abs(reduced)
        settled = box.free & (flipped >= self._designs.cutoff)
        self.discarded = min(self.discarded, float(flipped[settled].min(initial=math.inf)))
        return Box(box.lower | (settled & (reduced < 0)), box.upper & ~(settled & (reduced > 0)))


def _scales(preferences: Preferences) -> Vector:
    """By customer: the spread of its costs, to which its price's steps are in proportion."""
    starts, _, costs, fallback = preferences
    first, last = costs[np.minimum(starts[:-1], len(costs) - 1)], costs[starts[1:] - 1]
    spread = np.where(last > first, last, fallback) - first
    known = (np.diff(starts) > 0) & np.isfinite(spread) & (spread > 0)
    return np.where(known, spread / (spread[known].mean() if known.any() else 1.0), 1.0)

"""The guide for networks: one cut at each node, and branching on the ascent's design.

The master's own solution is a poor thing to branch on, since few cuts shape it. The ascent's
design is that of the strong relaxation, to which the master would converge.
"""

from collections import OrderedDict
from collections.abc import Sequence
from typing import NamedTuple

from benders.accel.incumbent import EagerJudge
from benders.accel.network.branching import Branching, Step
from benders.accel.network.heuristics import Explorer
from benders.accel.network.snapshots import Snapshot
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.model import Row
from benders.core.tally import Tally
from benders.master.layout import NOTICEABLE, Layout
from benders.solvers.interface import Child, Node
from instances.problem import Vector

_SNAPSHOT_BYTES = 300e6
_COVER_DEPTH = 6
_HEURISTIC_SHARE = 0.3
"""Subproblems that the heuristics may spend for each node."""


class _Note(NamedTuple):
    parent: int
    step: Step


class Pilot:
    steers = True

    def __init__(
        self,
        layout: Layout,
        judge: EagerJudge,
        explorer: Explorer,
        bounds: Bounds,
        tally: Tally,
        switches: Switches,
    ) -> None:
        self._layout, self._explorer, self._bounds, self._tally = layout, explorer, bounds, tally
        self._heuristics = switches.heuristics
        self._ascent, self.solution = explorer.ascent, judge.news
        self._branching = Branching(layout.problem.f, explorer.ascent, bounds, switches.probing)
        self._node, self._bound = -1, 0.0
        """The latest node that the ascent climbed, and how high."""
        self._saved: OrderedDict[int, Snapshot] = OrderedDict()
        self._saved_bytes = 0
        self._spent = 0

    def cuts(self, x: Vector, node: Node) -> Sequence[Row]:
        bounds = self._bounds
        if node.number == self._node or self._master_bound(x) >= bounds.target:
            return []
        note = node.note if isinstance(node.note, _Note) else None
        if note and note.parent in self._saved:
            self._ascent.restore(self._saved[note.parent])
        rounds = int((node.depth or 0) <= _COVER_DEPTH)
        self._node, self._bound = node.number, self._explorer.bound(node.lower, node.upper, rounds)
        if note:
            self._branching.learn(note.step, min(self._bound, bounds.target))
        cut = self._ascent.cut()
        self._tally.separations += 1
        if self._bound < bounds.target:
            self._save(node.number)
            self._improve(node)
        row = self._layout.row(cut, 0)
        if row.violation(x) <= NOTICEABLE:
            return []
        self._tally.count(cut)
        return [row]

    def children(self, x: Vector, node: Node) -> Sequence[Child] | None:
        bound = self._master_bound(x)
        if bound >= self._bounds.target:
            self._bounds.discard(bound)
            return []
        if node.number != self._node or (node.lower == node.upper).all():
            return None
        start = self._saved.get(node.number)
        return [
            Child(step.arc, step.side, bound / self._layout.unit, _Note(node.number, step))
            for step in self._branching.choose(node.lower, node.upper, self._bound, start)
        ]

    def _master_bound(self, x: Vector) -> float:
        return self._layout.cost(x[:-1], x[-1:] * self._layout.eta_unit)

    def _save(self, number: int) -> None:
        self._saved[number] = snapshot = self._ascent.snapshot()
        self._saved_bytes += snapshot.size
        while self._saved_bytes > _SNAPSHOT_BYTES and len(self._saved) > 1:
            self._saved_bytes -= self._saved.popitem(last=False)[1].size

    def _improve(self, node: Node) -> None:
        tally = self._tally
        if not self._heuristics or self._spent > _HEURISTIC_SHARE * tally.separations:
            return
        before = tally.subproblems
        self._explorer.improve(node.lower, node.upper)
        self._spent += tally.subproblems - before
        self._ascent.restore(self._saved[node.number])

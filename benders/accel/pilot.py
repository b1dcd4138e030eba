"""The guide for networks: one cut at each node, and branching on the ascent's design.

The master's own solution is a poor thing to branch on, since few cuts shape it. The ascent's
design is that of the strong relaxation, to which the master would converge.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benders.accel.branching import Branching, Step
from benders.accel.explorer import Explorer, P
from benders.accel.incumbent import EagerJudge
from benders.accel.snapshots import Snapshot
from benders.cuts.separator import Cut
from benders.job import Job
from benders.layout import NOTICEABLE, Layout
from benders.solvers.interface import Child, Node, Row
from instances.problem import Vector

_SNAPSHOT_BYTES = 300e6
_DIVING_SHARE = P("DIVE", 0.1)


class _Note(NamedTuple):
    parent: int
    step: Step


class _Visit(NamedTuple):
    number: int
    cut: Cut


class Pilot:
    steers = True

    def __init__(self, job: Job, layout: Layout, judge: EagerJudge, explorer: Explorer) -> None:
        self._job, self._layout, self._explorer = job, layout, explorer
        self._ascent, self.solution = explorer.ascent, judge.news
        self._branching = Branching(job, explorer.ascent)
        self._visit: _Visit | None = None
        self._saved: OrderedDict[int, Snapshot] = OrderedDict()
        self._saved_bytes = 0
        self._diving = 0

    def cuts(self, x: Vector, node: Node) -> Sequence[Row]:
        job = self._job
        if self._visited(node) or self._master_bound(x) >= job.target:
            return []
        note = node.note if isinstance(node.note, _Note) else None
        if note and note.parent in self._saved:
            self._ascent.restore(self._saved[note.parent])
        bound = self._explorer.bound(node.lower, node.upper)
        if note:
            self._branching.learn(note.step, min(bound, job.target))
        cut = self._ascent.cut()
        self._visit = _Visit(node.number, cut)
        job.tally.separations += 1
        if bound < job.target:
            self._save(node.number)
            self._dive(node)
        row = self._layout.row(cut, 0)
        if row.violation(x) <= NOTICEABLE:
            return []
        job.tally.count(cut)
        return [row]

    def children(self, x: Vector, node: Node) -> Sequence[Child] | None:
        job, bound = self._job, self._master_bound(x)
        if bound >= job.target:
            job.discard(bound)
            return []
        if not self._visited(node) or (node.lower == node.upper).all():
            return None
        assert self._visit is not None
        lower, upper = node.lower.copy(), node.upper.copy()
        if "NoFixing" not in job.method and not fix(job, self._visit.cut, lower, upper):
            return []
        fixed = np.flatnonzero((lower == upper) & (node.lower < node.upper))
        estimate = bound / self._layout.unit
        if (lower == upper).all():
            return [Child(fixed, lower[fixed], estimate, None)]
        return [
            Child(
                np.append(fixed, step.arc),
                np.append(lower[fixed], step.side),
                estimate,
                _Note(node.number, step),
            )
            for step in self._branching.choose(lower, upper, self._saved.get(node.number))
        ]

    def _visited(self, node: Node) -> bool:
        return self._visit is not None and self._visit.number == node.number

    def _master_bound(self, x: Vector) -> float:
        return self._layout.cost(x[:-1], x[-1:] * self._layout.eta_unit)

    def _save(self, number: int) -> None:
        self._saved[number] = snapshot = self._ascent.snapshot()
        self._saved_bytes += snapshot.size
        while self._saved_bytes > _SNAPSHOT_BYTES and len(self._saved) > 1:
            self._saved_bytes -= self._saved.popitem(last=False)[1].size

    def _dive(self, node: Node) -> None:
        tally = self._job.tally
        if "NoHeuristics" in self._job.method or self._diving > _DIVING_SHARE * tally.separations:
            return
        before, bound = tally.subproblems, self._ascent.bound
        self._explorer.dive(node.lower, node.upper)
        self._diving += tally.subproblems - before
        self._ascent.restore(self._saved[node.number])
        self._ascent.bound = bound


def fix(job: Job, cut: Cut, lower: Vector, upper: Vector) -> bool:
    """Fix each arc whose other value the cut shows to be no use; False if the whole box is."""
    reduced = job.problem.f - cut.y
    bound = cut.rhs + job.problem.offset + float(reduced @ np.where(reduced > 0, lower, upper))
    if bound >= job.target:
        job.discard(bound)
        return False
    flipped = bound + np.abs(reduced)
    useless = (lower < upper) & (flipped >= job.target)
    if useless.any():
        job.discard(float(flipped[useless].min()))
        lower[useless] = upper[useless] = reduced[useless] < 0
    return True

"""Exact cuts at fractional designs, stabilised in the manner of Ben-Ameur and Neto (2007).

Cuts made between the master's solution and a good feasible point, the centre, lift the bound far
faster than cuts made at the solution itself.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from benders.accel.incumbent import EagerJudge
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.cuts import Point
from benders.core.model import Outcome, Row
from benders.core.tally import Tally
from benders.master.layout import Layout
from benders.master.lazy_cuts import Recourse
from benders.solvers.interface import Child, Node
from benders.solvers.source import Solvers
from instances.problem import Vector

_ROOT_SHARE = 0.3
"""The part of the way from the centre to the master's solution at which the root separates."""
_NODE_SHARE = 0.9
_ROOT_GAP = 1e-4
_ROOT_PATIENCE = 15
_ROOT_ROUNDS = 400
_ROOT_ROWS = 400
_NODE_ROUNDS = 2
_NODE_VIOLATION = 1e-4
_FREE_SEPARATIONS = 200
_ROUNDING_INTERVAL = 20


class InOut:
    steers = False

    def __init__(
        self,
        layout: Layout,
        judge: EagerJudge,
        recourses: Sequence[Recourse],
        tally: Tally,
        switches: Switches,
    ) -> None:
        self._layout, self._judge, self._recourses = layout, judge, recourses
        self._tally, self._switches = tally, switches
        self.solution = judge.news
        self.centre: Vector | None = None
        self._centre_cost = math.inf
        self._node, self._rounds, self._calls, self._useful = -1, 0, 0, 0

    def root(self, solvers: Solvers, bounds: Bounds, rows: list[Row]) -> list[Row]:
        """Solve the master's relaxation by cutting planes; return the rows that hold it up."""
        layout, rows = self._layout, list(rows)
        given = len(rows)
        program = solvers.linear_program(replace(layout.model(rows), offset=0.0))
        bound, stalled, x = -math.inf, 0, None
        for _ in range(_ROOT_ROUNDS):
            if solvers.solve(program) is not Outcome.OPTIMAL:
                return rows[:given] + rows[given:][-_ROOT_ROWS:]
            x = program.primal()
            y, eta = layout.fractional(x)
            previous, bound = bound, layout.cost(y, eta)
            bounds.observe(bound)
            stalled = 0 if bound - previous > 0.1 * _ROOT_GAP * abs(bound) else stalled + 1
            if stalled > _ROOT_PATIENCE or self._centre_cost - bound <= _ROOT_GAP * abs(bound):
                break
            share = 1.0 if stalled > _ROOT_PATIENCE // 2 else _ROOT_SHARE
            found = self._separate(y, eta, share, 0.0) or self._separate(y, eta, 1.0, 0.0)
            if not found:
                break
            rows += found
            if len(rows) - given > 2 * _ROOT_ROWS:
                rows = rows[:given] + _tightest(rows[given:], x)
                program = solvers.linear_program(replace(layout.model(rows), offset=0.0))
            else:
                for row in found:
                    program.add_row(row.columns, -row.values, -row.rhs)
        assert x is not None
        self._round(layout.fractional(x)[0], (1e-6, 0.1, 0.3, 0.5))
        return rows[:given] + _tightest(rows[given:], x)

    def cuts(self, x: Vector, node: Node) -> Sequence[Row]:
        self._rounds = self._rounds + 1 if node.number == self._node else 1
        self._node = node.number
        worthwhile = self._calls < _FREE_SEPARATIONS + 5 * self._useful
        if not self._switches.node_cuts or self._rounds > _NODE_ROUNDS or not worthwhile:
            return []
        y, eta = self._layout.fractional(x)
        rows = self._separate(y, eta, _NODE_SHARE, _NODE_VIOLATION * abs(self._layout.cost(y, eta)))
        self._calls += 1
        self._useful += bool(rows)
        if self._calls % _ROUNDING_INTERVAL == 0:
            self._round(y, (0.1,))
        return rows

    def children(self, x: Vector, node: Node) -> Sequence[Child] | None:
        return None

    def _separate(self, y: Vector, eta: Vector, share: float, least: float) -> list[Row]:
        """Rows that the master's solution violates, by `least` in all if they are on η."""
        layout = self._layout
        centre = y if self.centre is None or not self._switches.in_out else self.centre
        between = y + (1 - share) * (centre - y)
        answers = [recourse.solve(between) for recourse in self._recourses]
        self._tally.separations += len(answers)
        values = [answer.value for answer in answers]
        cost = math.inf if None in values else layout.cost(between, np.array(values))
        if cost < self._centre_cost:
            self.centre, self._centre_cost = between, cost
        rows = []
        for index, answer in enumerate(answers):
            cut, point = answer.cut, Point(y, eta[index] + least / len(eta))
            if cut and layout.separates(cut, point):
                rows.append(layout.row(layout.tightened(cut, index), index))
                self._tally.count(cut)
        return rows

    def _round(self, y: Vector, thresholds: Sequence[float]) -> None:
        if self._switches.heuristics:
            for threshold in thresholds:
                self._judge.attempt(np.ceil(y - threshold))


def _tightest(rows: list[Row], x: Vector) -> list[Row]:
    return sorted(rows, key=lambda row: -row.violation(x))[:_ROOT_ROWS]

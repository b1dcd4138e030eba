"""What Accel adds to the tree: lazy cuts, cuts at nodes, and rounded designs."""

from collections.abc import Sequence

import numpy as np

from benders.accel.general.relaxation import MasterProgram, is_closed
from benders.accel.general.separation import InOutSeparator
from benders.accel.switches import Switches
from benders.core.bounds import Bounds
from benders.core.cuts import Answer
from benders.core.model import Ending, Outcome, Row
from benders.core.tally import Tally
from benders.master.layout import NOTICEABLE, Layout
from benders.master.lazy_cuts import VISIBLE_SHARE, StandardCuts
from benders.master.tree import grow_tree
from benders.solvers.source import Solvers
from instances.problem import Vector

_NODE_SHARE = 0.9
_NODE_VIOLATION = 1e-4
_NODE_ROUNDS, _ROOT_ROUNDS = 2, 1000
_FREE_SEPARATIONS = 200
_EARNED_SEPARATIONS = 5
"""How many more a separation that finds a cut pays for."""
_ROUNDINGS, _ROUNDING_INTERVAL = (1e-6, 0.1, 0.3, 0.5), 20


def branch_and_cut(
    layout: Layout,
    program: MasterProgram,
    separator: InOutSeparator,
    y: Vector,
    solvers: Solvers,
    bounds: Bounds,
    tally: Tally,
    switches: Switches,
) -> Ending:
    """Go on from a relaxation that is solved at y."""
    node_cuts = NodeCuts(layout, separator, switches)
    node_cuts.round(y, _ROUNDINGS)
    if is_closed(bounds):
        return Ending(Outcome.OPTIMAL, "optimal")
    lazy_cuts = LazyCuts(layout, separator, tally)
    return grow_tree(solvers, bounds, layout, program.recent(), lazy_cuts, node_cuts)


class _Group:
    def __init__(self, separator: InOutSeparator, index: int) -> None:
        self._separator, self._index = separator, index

    def solve(self, y: Vector) -> Answer:
        return self._separator.evaluate(y).answer(self._index)


class LazyCuts:
    """Accel's own cuts where they clearly reject a candidate; else the standard verdict."""

    def __init__(self, layout: Layout, separator: InOutSeparator, tally: Tally) -> None:
        self._layout, self._separator = layout, separator
        groups = [_Group(separator, index) for index in range(len(layout.eta_lower))]
        # The separator keeps the incumbent.
        self._standard = StandardCuts(layout, groups, Bounds(0.0), tally)
        self._last = np.empty(0)

    def __call__(self, x: Vector) -> Sequence[Row]:
        repeated, self._last = np.array_equal(x, self._last), x
        rows = [] if repeated else self._separator.rows(*self._layout.candidate(x))
        return [row for row in rows if _rejects(row, x)] or self._standard(x)


def _rejects(row: Row, x: Vector) -> bool:
    return row.violation(x) > max(NOTICEABLE, VISIBLE_SHARE * np.abs(row.values).max(initial=0))


class NodeCuts:
    def __init__(self, layout: Layout, separator: InOutSeparator, switches: Switches) -> None:
        self._layout, self._separator, self._switches = layout, separator, switches
        self._node, self._rounds, self._calls, self._useful = -1, 0, 0, 0
        self._announced: object = None

    def cuts(self, x: Vector, node: int) -> Sequence[Row]:
        self._rounds = self._rounds + 1 if node == self._node else 1
        self._node = node
        worthwhile = self._calls < _FREE_SEPARATIONS + _EARNED_SEPARATIONS * self._useful
        most = _NODE_ROUNDS if node else _ROOT_ROUNDS
        if not self._switches.node_cuts or self._rounds > most or not worthwhile:
            return []
        y, eta = self._layout.fractional(x)
        least = _NODE_VIOLATION * abs(self._layout.cost(y, eta))
        rows = self._separator.rows(y, eta, _NODE_SHARE, least)
        self._calls += 1
        self._useful += bool(rows)
        if self._calls % _ROUNDING_INTERVAL == 0:
            self.round(y, (0.1,))
        return rows

    def round(self, y: Vector, thresholds: Sequence[float]) -> None:
        """Try the designs in which fractions above each threshold go up."""
        whole = self._layout.problem.integers
        for threshold in thresholds if self._switches.heuristics and whole else ():
            design = np.r_[np.ceil(y[:whole] - threshold) + 0.0, y[whole:]]
            if self._separator.allows(design):
                self._separator.evaluate(design)

    def solution(self) -> Vector | None:
        best = self._separator.best
        if best is None or best is self._announced:
            return None
        self._announced = best
        return self._layout.point(best.y, best.values + 1e-9 * np.abs(best.values))

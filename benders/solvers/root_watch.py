"""Which of Gurobi's lower bounds an LP stands behind.

Under lazy constraints, Gurobi 14 can leave its root heuristics with a bound above the optimum,
while its root LP is still right. It would then stop at any incumbent below that bound.
"""

import math

from benders.core.model import Row

_MOST_ROWS = 1000


class RootWatch:
    def __init__(self) -> None:
        self.rows: list[Row] = []
        """The first lazy rows, from which a second search can start."""
        self._relaxation = self._claim = -math.inf

    def note_relaxation(self, value: float) -> None:
        self._relaxation = max(self._relaxation, value)

    def note_row(self, row: Row) -> None:
        if len(self.rows) < _MOST_ROWS:
            self.rows.append(row)

    def trusted(self, bound: float, at_root: bool) -> float:
        """The bound if the tree has raised it past the root's claim; else at most the LP's."""
        if at_root:
            self._claim = max(self._claim, bound)
        from_tree = bound > self._claim and not math.isclose(bound, self._claim)
        return bound if from_tree else min(bound, self._relaxation)

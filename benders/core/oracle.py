"""The one way to ask the subproblems about a point.

Blocks are summed in groups, and each group has one value variable η in the master.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from benders.core.cuts import Answer, Cut
from benders.core.model import Indices, Outcome
from instances.problem import Vector


class Origin(NamedTuple):
    """Where a cut was made, and the multipliers that prove it."""

    y: Vector
    blocks: range
    rows: Indices
    """Counted through these blocks. The other rows' multipliers are 0, or follow from these."""
    multipliers: Vector


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The subproblems at a point y. A cut is a row (a, b), for a·y + η ≥ b or for a·y ≥ b."""

    y: Vector
    values: Vector
    """By group: the cost of its solution, so an upper bound; infinite if it has none."""
    optimality: Vector
    """By group; b is minus infinity where there is no cut."""
    feasibility: Vector
    solution: Callable[[], Vector]
    """The blocks' variables end to end. Only groups with a value have theirs."""
    origin: Callable[[int, bool], Origin | None] = lambda number, of_feasibility: None
    """For a cut's number and whether it is a feasibility cut, if the oracle keeps multipliers."""

    @property
    def feasible(self) -> bool:
        return not len(self.feasibility)

    @property
    def lower(self) -> Vector:
        """By group: what its cut proves at y."""
        return self.optimality[:, -1] - self.optimality[:, :-1] @ self.y

    def answer(self, group: int) -> Answer:
        if not self.feasible:
            return Answer(Outcome.INFEASIBLE, None, as_cut(self.feasibility[0], 0.0))
        row = self.optimality[group]
        cut = as_cut(row, 1.0) if row[-1] > -np.inf else None
        return Answer(Outcome.OPTIMAL, float(self.values[group]), cut)


def as_cut(row: Vector, eta: float) -> Cut:
    return Cut(row[:-1], eta, float(row[-1]))


class Oracle(Protocol):
    def evaluate(self, y: Vector, groups: Indices | None = None) -> Evaluation:
        """Solve these groups, or all. It may stop early once y has proved infeasible."""

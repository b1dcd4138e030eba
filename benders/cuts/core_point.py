"""What the Magnanti–Wong and Papadakos families share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from benders.cuts.cgp import Answer
from benders.cuts.separator import Point, Separation
from benders.cuts.subproblem import Subproblem
from benders.solvers.interface import Outcome
from instances.problem import Vector

if TYPE_CHECKING:
    from benders.method import Method


class CorePointSeparator(ABC):
    """Standard cuts, and with each optimality cut one that is strongest at the core point y*.

    y* starts at P everywhere and then moves the share L towards each design that needed an
    optimality cut. Those designs are feasible, so a feasible y* stays feasible.
    """

    def __init__(self, subproblem: Subproblem, method: Method, add_standard: bool) -> None:
        self.subproblem = subproblem
        self._core = subproblem.search.core_point(method["P"])
        self._step, self._add_standard = method["L"], add_standard

    @abstractmethod
    def strongest(self, objective: Vector, y: Vector, value: float) -> Answer:
        """Solve the family's CGP for a design y whose subproblem has this value."""

    def separate(self, point: Point) -> Separation:
        standard = self.subproblem.standard(point.y)
        if standard.value is None or not self.subproblem.separates(standard.cut, point):
            return Separation(standard.separation().cuts)
        assert standard.cut is not None
        objective = self.subproblem.violation(Point(self._core, 0))
        answer = self.strongest(objective, point.y, standard.value)
        self._core += self._step * (point.y - self._core)
        if answer.outcome is not Outcome.OPTIMAL or answer.cut is None:
            return Separation(usable=False)
        cuts = (answer.cut, standard.cut) if self._add_standard else (answer.cut,)
        return Separation(cuts, answer.value)

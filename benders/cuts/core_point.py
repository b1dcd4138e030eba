"""What the Magnanti–Wong and Papadakos families share."""

from abc import ABC, abstractmethod

from benders.core.cuts import Answer, Point, Separation
from benders.core.model import Outcome
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector


class CorePointSeparator(ABC):
    """Standard cuts, and with each optimality cut one that is strongest at the core point y*.

    y* begins at `start` (P) everywhere, and moves the share `step` (L) towards each design that
    needed an optimality cut. Those designs are feasible, so a feasible y* stays feasible.
    """

    def __init__(
        self, subproblem: Subproblem, start: float, step: float, add_standard: bool
    ) -> None:
        self.subproblem = subproblem
        self._core = subproblem.search.core_point(start)
        self._step, self._add_standard = step, add_standard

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

"""Glomb: the optimal line-shifting cut of Glomb, Liers and Rösel (2026), reconstructed."""

import math

import numpy as np

from benders.core.cuts import Cut, Point, Separation
from benders.core.model import Outcome
from benders.cuts.cgp import CutProgram
from benders.cuts.magnanti_wong import OptimalFace
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector

_SHIFT_TOLERANCE = 1e-6


class LineShifting:
    """Cuts off as much as it can of the line from the candidate to ỹ, a point no dearer than β."""

    def __init__(self, subproblem: Subproblem, step: float) -> None:
        self._subproblem, self._step = subproblem, step
        self._program = CutProgram(subproblem, np.zeros(len(subproblem.q) + 1), equality=True)
        self._face = OptimalFace(subproblem)
        self._beta = math.inf
        self._reference = np.zeros(len(subproblem.f))

    def separate(self, point: Point) -> Separation:
        subproblem, f = self._subproblem, self._subproblem.f
        incumbent = subproblem.incumbent()
        assert incumbent is not None
        self._improve(incumbent)
        step = point.y - self._reference
        answer = self._program.maximise(
            subproblem.violation(self._on_level(point.y).raised()),
            subproblem.direction(step, -float(f @ step)),
        )
        shift = answer.value
        if shift is not None and shift > _SHIFT_TOLERANCE:
            cut = self._irregular_cut(point) if shift > 1 - _SHIFT_TOLERANCE else None
            cut = cut or answer.cut
            self._reference = self._reference + self._step * (1 - min(shift, 1)) * step
            return Separation((cut,) if cut else (), shift)
        if answer.outcome not in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
            return Separation(usable=False)
        standard = subproblem.standard(point.y)
        if standard.value is not None:
            self._improve(Point(point.y, standard.value))
        return Separation(standard.separation().cuts, shift)

    def _on_level(self, y: Vector) -> Point:
        return Point(y, self._beta - float(self._subproblem.f @ y))

    def _improve(self, design: Point) -> None:
        cost = float(self._subproblem.f @ design.y) + design.eta
        if cost < self._beta:
            self._beta, self._reference = cost, design.y

    def _irregular_cut(self, point: Point) -> Cut | None:
        """DSP-G: of the optimality cuts through ỹ at level β, the strongest at the candidate."""
        objective = self._subproblem.violation(Point(point.y, 0))
        answer = self._face.maximise(objective, *self._on_level(self._reference))
        optimal = answer.outcome is Outcome.OPTIMAL
        return answer.cut if optimal and self._subproblem.separates(answer.cut, point) else None

"""MW: the Pareto-optimal cut of Magnanti and Wong (1981)."""

import numpy as np

from benders.core.cuts import Answer, Point
from benders.cuts.cgp import CutProgram
from benders.cuts.core_point import CorePointSeparator
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector


class OptimalFace:
    """The dual subproblem, restricted to the multipliers that reach a value at a design."""

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem
        row = np.zeros(len(subproblem.q) + 1)
        self._program = CutProgram(subproblem, row, 0.0, dual_subproblem=True)

    def maximise(self, objective: Vector, y: Vector, value: float) -> Answer:
        # No multipliers exceed the value, so "at least" stands for the equality; the slack keeps
        # rounding errors from emptying the face.
        row = -self._subproblem.violation(Point(y, 0))
        return self._program.maximise(objective, row, 1e-10 * abs(value) - value)


class MagnantiWong(CorePointSeparator):
    def __init__(
        self, subproblem: Subproblem, start: float, step: float, add_standard: bool
    ) -> None:
        super().__init__(subproblem, start, step, add_standard)
        self._face = OptimalFace(subproblem)

    def strongest(self, objective: Vector, y: Vector, value: float) -> Answer:
        return self._face.maximise(objective, y, value)

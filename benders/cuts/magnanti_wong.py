"""MW: the Pareto-optimal cut of Magnanti and Wong (1981)."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from benders.cuts.cgp import Answer, CutProgram
from benders.cuts.core_point import CorePointSeparator
from benders.cuts.separator import Point
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector

if TYPE_CHECKING:
    from benders.method import Method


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
    def __init__(self, subproblem: Subproblem, method: Method) -> None:
        super().__init__(subproblem, method, add_standard="A" in method)
        self._face = OptimalFace(subproblem)

    def strongest(self, objective: Vector, y: Vector, value: float) -> Answer:
        return self._face.maximise(objective, y, value)

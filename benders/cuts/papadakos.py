"""Papa: the dual subproblem at a moving core point (Papadakos, 2008)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from benders.cuts.cgp import Answer, CutProgram
from benders.cuts.core_point import CorePointSeparator
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector

if TYPE_CHECKING:
    from benders.method import Method


class Papadakos(CorePointSeparator):
    def __init__(self, subproblem: Subproblem, method: Method) -> None:
        super().__init__(subproblem, method, add_standard=True)
        self._program = CutProgram(subproblem, dual_subproblem=True)

    def strongest(self, objective: Vector, y: Vector, value: float) -> Answer:
        return self._program.maximise(objective)

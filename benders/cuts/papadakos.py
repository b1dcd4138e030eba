"""Papa: the dual subproblem at a moving core point (Papadakos, 2008)."""

from benders.core.cuts import Answer
from benders.cuts.cgp import CutProgram
from benders.cuts.core_point import CorePointSeparator
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector


class Papadakos(CorePointSeparator):
    def __init__(self, subproblem: Subproblem, start: float, step: float) -> None:
        super().__init__(subproblem, start, step, add_standard=True)
        self._program = CutProgram(subproblem, dual_subproblem=True)

    def strongest(self, objective: Vector, y: Vector, value: float) -> Answer:
        return self._program.maximise(objective)

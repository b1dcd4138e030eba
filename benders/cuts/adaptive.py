"""AdaptBS: the adaptive cut of Brandenberg and Stursberg (2021), aimed at the incumbent."""

import numpy as np

from benders.core.cuts import Point, Separation
from benders.cuts.cgp import CutProgram
from benders.cuts.subproblem import Subproblem


class Adaptive:
    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem
        self._program = CutProgram(subproblem, np.zeros(len(subproblem.q) + 1), -1.0, equality=True)

    def separate(self, point: Point) -> Separation:
        subproblem = self._subproblem
        incumbent = subproblem.incumbent()
        assert incumbent is not None
        weights = subproblem.direction(incumbent.y - point.y, incumbent.raised().eta - point.eta)
        answer = self._program.maximise(subproblem.violation(point), weights)
        return answer.separation(may_be_infeasible=True)

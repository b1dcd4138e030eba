"""Seo: the closest cut of Seo, Joung, Lee and Park (2022)."""

import numpy as np

from benders.core.cuts import Point, Separation
from benders.cuts.cgp import CutProgram
from benders.cuts.subproblem import Subproblem


class Seo:
    """The cut met last on the way from the candidate to the solution of the LP relaxation."""

    def __init__(self, subproblem: Subproblem, refresh: bool) -> None:
        self._subproblem = subproblem
        self._refresh = refresh
        self._program = CutProgram(subproblem, np.zeros(len(subproblem.q) + 1), equality=True)

    def separate(self, point: Point) -> Separation:
        subproblem = self._subproblem
        reference = subproblem.search.relaxed_point(subproblem.index, self._refresh).raised()
        step = subproblem.direction(point.y - reference.y, point.eta - reference.eta)
        answer = self._program.maximise(subproblem.violation(reference), step)
        return answer.separation(may_be_infeasible=True)

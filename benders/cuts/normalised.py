"""The two forms of Cornuéjols and Lemaréchal's CGP for fixed weights ω over (π, π₀)."""

import numpy as np

from benders.core.cuts import Point, Separation
from benders.cuts.cgp import CutProgram
from benders.cuts.subproblem import Subproblem
from instances.problem import Vector


class MostViolated:
    """CGP-FBC-Invert: the most violated certificate among those with ω·(π, π₀) = −1."""

    def __init__(self, subproblem: Subproblem, weights: Vector) -> None:
        self._subproblem = subproblem
        self._program = CutProgram(subproblem, weights, -1.0, equality=True)

    def separate(self, point: Point) -> Separation:
        return self._program.maximise(self._subproblem.violation(point)).separation()


class Lightest:
    """CGP-FBC (U): the largest ω·(π, π₀) among the certificates violated by at least 1."""

    def __init__(self, subproblem: Subproblem, weights: Vector) -> None:
        self._subproblem, self._weights = subproblem, weights
        self._program = CutProgram(subproblem, np.zeros(len(weights)), -1.0)

    def separate(self, point: Point) -> Separation:
        answer = self._program.maximise(self._weights, -self._subproblem.violation(point))
        return answer.separation(may_be_infeasible=True)

"""Tilted: like StatBS, but a step in η counts as much as the share W of a mean fixed cost."""

import numpy as np

from benders import CutProgram, Method, Parameter, Point, Separation, Subproblem, register_family


class Tilted:
    def __init__(self, subproblem: Subproblem, method: Method) -> None:
        self.subproblem = subproblem
        # Vectors over the certificate (π, π₀) are the LP's rows and objectives.
        rise = 1 + method["W"] * np.abs(subproblem.f).mean()
        weights = subproblem.direction(np.ones(len(subproblem.f)), rise)
        # The LP is built once: the cone of certificates, and weights · (π, π₀) = −1.
        self.program = CutProgram(subproblem, weights, -1.0, equality=True)

    def separate(self, point: Point) -> Separation:
        # Each solve starts from the last basis, and is timed and counted.
        answer = self.program.maximise(self.subproblem.violation(point))
        # The cut and the value, or "no usable answer" if the LP has no optimum.
        return answer.separation()


register_family("Tilted", Tilted, [Parameter("W", "fraction", required=True)])

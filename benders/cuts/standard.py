"""Standard feasibility and optimality cuts (Benders, 1962)."""

from benders.core.cuts import Point, Separation
from benders.cuts.cgp import CutProgram
from benders.cuts.subproblem import Subproblem


class DualStandard:
    """Std: the optimum or the unbounded ray of the dual subproblem."""

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem
        self._program = CutProgram(subproblem, dual_subproblem=True)

    def separate(self, point: Point) -> Separation:
        return self._program.maximise(self._subproblem.violation(Point(point.y, 0))).separation()


class PrimalStandard:
    """Std_Decomp: the duals or the Farkas proof of the primal subproblem."""

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem

    def separate(self, point: Point) -> Separation:
        return self._subproblem.standard(point.y).separation()

"""One block of the problem, as a cut family sees it."""

import numpy as np

from benders.core.cuts import Answer, Cut, Point
from benders.core.scaling import typical
from benders.cuts.search import Search
from benders.master.primal import PrimalSubproblem
from benders.proof.certificates import Certificates
from instances import Block
from instances.problem import Vector


class Subproblem:
    """V(y) = min {cᵀx : Rx ≤ q − Gy, x ≥ 0}, with = on the rows marked in `equality`.

    With several scenarios, `f` and `c` are this one's shares: weighted by its probability.
    """

    def __init__(self, search: Search, index: int, block: Block) -> None:
        problem = search.layout.problem
        self.f = block.weight / search.total_weight * problem.f
        self.c = block.weight * block.c
        self.G, self.R, self.q, self.equality = block.G, block.R, block.q, block.equality
        self.search, self.index, self.tally = search, index, search.tally
        self.linear_program = search.solvers.linear_program
        self.remaining_time = search.solvers.clock.remaining
        self.certificates = Certificates(problem, block)
        self.primal = PrimalSubproblem(search.solvers, block, self.certificates)
        self.row_scale = 8 * typical(block.G.data)

    def direction(self, dy: Vector, deta: float) -> Vector:
        """Over (π, π₀): how the violation of the cut changes with a step (dy, dη)."""
        return np.append(self.G @ dy, -deta)

    def violation(self, point: Point) -> Vector:
        """Over (π, π₀): the violation πᵀ(Gy − q) − π₀η of the cut at a point."""
        return np.append(self.G @ point.y - self.q, -point.eta)

    def standard(self, y: Vector) -> Answer:
        """Solve the primal subproblem, and count it."""
        answer = self.primal.solve(y)
        self.tally.record(answer.outcome, answer.value, answer.seconds)
        return answer

    def incumbent(self) -> Point | None:
        """The best design so far, with its true value."""
        search = self.search
        if search.bounds.design is None:
            return None
        return Point(search.bounds.design, float(search.values[self.index]))

    def separates(self, cut: Cut | None, point: Point) -> bool:
        """Whether the master would notice that the point violates the cut."""
        return cut is not None and self.search.layout.separates(cut, point)

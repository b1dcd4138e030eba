"""Exact evaluation of designs, which alone sets the upper bound."""

import numpy as np

from benders.accel.network.box import Mask
from benders.accel.network.flows import FlowProgram
from benders.core.bounds import ACCURACY, Bounds
from benders.core.cuts import Cut
from benders.core.errors import SolverError
from benders.core.oracle import as_cut
from benders.core.scaling import smallest_term
from benders.core.tally import Tally
from benders.core.tolerances import OUTWARDS
from benders.structure.networks.flow_network import FlowNetwork
from instances.problem import Problem

_REMEMBERED = 2000


class Designs:
    def __init__(
        self,
        problem: Problem,
        network: FlowNetwork,
        program: FlowProgram,
        bounds: Bounds,
        tally: Tally,
    ) -> None:
        self._network, self._program, self._bounds, self._tally = network, program, bounds, tally
        self.fixed_cost, self.offset = problem.f, problem.offset + network.offset
        self._rows, self._lower = problem.master_rows, problem.y_lower > 0
        self._least_term = smallest_term(problem)
        self._cuts: dict[bytes, Cut] = {}
        flows = (network.cost * network.limit).sum(axis=(1, 2)) @ network.weight
        dearest = float(np.maximum(problem.f, 0).sum() + flows)
        self.ceiling = 1.01 * dearest + abs(self.offset) * 1e-6 + (dearest == 0) + self.offset
        """More than any feasible design costs."""

    @property
    def best(self) -> Mask | None:
        return None if self._bounds.design is None else self._bounds.design > 0

    @property
    def cutoff(self) -> float:
        """The bound from which a box holds no design that is worth finding."""
        if (upper := self._bounds.upper) == np.inf:
            return self.ceiling
        # An optimum of 0 has no relative gap, and no bound with a rounding error reaches it.
        size = self._least_term if abs(upper) < ACCURACY / 2 * self._least_term else abs(upper)
        return min(self._bounds.target, upper - ACCURACY / 2 * size)

    def known(self, design: Mask) -> bool:
        return design.tobytes() in self._cuts

    def allowed(self, design: Mask) -> bool:
        """Whether the design keeps the problem's own rows."""
        rows = self._rows
        if not len(rows.lower):
            return True
        activity, slack = rows.matrix @ design, 1e-9 * (abs(rows.matrix) @ design)
        return bool(((rows.lower <= activity + slack) & (activity - slack <= rows.upper)).all())

    def evaluate(self, design: Mask) -> Cut:
        """The Benders cut at a design. If it is feasible, it is offered, without its idle links."""
        if cut := self._cuts.get(design.tobytes()):
            return cut
        network, routing = self._network, self._program.evaluate(design.astype(float))
        if (used := routing.used) is None:
            cut = as_cut(routing.feasibility[0], 0.0)
            if cut.rhs - cut.y @ design <= OUTWARDS * abs(cut.rhs):
                raise SolverError("the subproblem's ray does not prove that it is infeasible")
        else:
            cut, cost = as_cut(routing.optimality[0], 1.0), float(routing.values[0])
            needed = (used @ network.modules > 0) | self._lower | (self.fixed_cost <= 0)
            for y in (design & needed, design):
                if self.allowed(y):
                    total = float(self.fixed_cost @ y) + cost + self.offset
                    self._bounds.offer(y.astype(float), total, routing.witness)
        self._tally.count(cut)
        if len(self._cuts) == _REMEMBERED:
            del self._cuts[next(iter(self._cuts))]
        self._cuts[design.tobytes()] = cut
        return cut

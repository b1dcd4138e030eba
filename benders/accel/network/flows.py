"""The exact subproblem of a network: a flow LP in which the strong constraints are bounds."""

from time import perf_counter

import numpy as np

from benders.accel.network.potentials import Potentials
from benders.core.cuts import Answer, Point
from benders.core.errors import SolverError
from benders.core.model import Model, Outcome
from benders.core.scaling import typical
from benders.core.tally import Tally
from benders.solvers.interface import LinearProgram
from benders.solvers.source import Solvers
from instances import Block
from instances.network_data import NetworkData
from instances.problem import Vector


class FlowProgram:
    """One LP for all scenarios, which differ in its right side and bounds alone."""

    def __init__(self, solvers: Solvers, tally: Tally, network: NetworkData, block: Block) -> None:
        self._solvers, self._tally, self._network, self._block = solvers, tally, network, block
        self.potentials = Potentials(network)
        self._scale = typical(network.unit_cost)
        self._balances = network.supply[0].size
        self._program: LinearProgram | None = None
        self._upper = np.zeros(network.unit_cost.size)
        self._rhs = np.zeros(self._balances + len(network.tail))

    def solve(self, y: Vector, scenario: int) -> Answer:
        start = perf_counter()
        answer = self._attempt(y, scenario)
        if answer.cut is None:
            self._program = None
            answer = self._attempt(y, scenario)
        if answer.outcome not in (Outcome.OPTIMAL, Outcome.INFEASIBLE):
            raise SolverError(f"the subproblem ended {answer.outcome.value}")
        self._tally.record(answer.outcome, answer.value, perf_counter() - start)
        return answer

    def _attempt(self, y: Vector, scenario: int) -> Answer:
        network = self._network
        program = self._load(
            (network.flow_limit(scenario) * y[:, None]).ravel(),
            np.concatenate([network.supply[scenario].ravel(), network.capacity * y]),
        )
        outcome = self._solvers.solve(program)
        shape = (1, *network.supply.shape[1:])
        if outcome is Outcome.OPTIMAL:
            weight = network.probability[scenario : scenario + 1]
            scale = self._scale * float(weight[0])
            potentials = -scale * program.duals()[: self._balances].reshape(shape)
            cut = self.potentials.cut(scenario, potentials, weight)
            return Answer(outcome, scale * program.value(), cut)
        if outcome is Outcome.INFEASIBLE:
            for ray in (program.dual_ray(), self._isolated_nodes(scenario)):
                if ray is not None:
                    potentials = -ray[: self._balances].reshape(shape)
                    cut = self.potentials.cut(scenario, potentials, np.zeros(1))
                    if cut.violation(Point(y, 0.0)) > 0:
                        return Answer(outcome, None, cut)
        return Answer(outcome)

    def _isolated_nodes(self, scenario: int) -> Vector:
        """Solvers give no ray when a row without any flow is violated."""
        network = self._network
        ray = -np.sign(network.supply[scenario])
        ray[np.r_[network.tail, network.head][np.tile(network.tail != network.head, 2)]] = 0
        return ray.ravel()

    def _load(self, upper: Vector, rhs: Vector) -> LinearProgram:
        if self._program is None:
            block, rows = self._block, slice(len(rhs))
            cost = block.c / self._scale
            model = Model(
                cost, np.zeros(len(cost)), upper, block.R[rows], rhs, block.equality[rows]
            )
            self._program = self._solvers.linear_program(model)
        else:
            columns, changed = (
                np.flatnonzero(upper != self._upper),
                np.flatnonzero(rhs != self._rhs),
            )
            self._program.set_upper_bounds(columns, upper[columns])
            self._program.set_rhs(changed, rhs[changed])
        self._upper, self._rhs = upper, rhs
        return self._program

"""The exact subproblem of a network: a flow LP in which the strong constraints are bounds."""

from __future__ import annotations

from time import perf_counter

import numpy as np

from benders.accel.potentials import Potentials
from benders.cuts.cgp import Answer, solve_in_time
from benders.cuts.separator import Point
from benders.errors import SolverError
from benders.job import Job
from benders.scaling import typical
from benders.solvers.interface import LinearProgram, Model, Outcome
from instances.network_data import NetworkData
from instances.problem import Vector


class FlowProgram:
    """One LP for all scenarios, which differ in its right side and bounds alone."""

    def __init__(self, job: Job, network: NetworkData) -> None:
        self._job, self._network = job, network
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
        self._job.tally.record(answer.outcome, answer.value, perf_counter() - start)
        return answer

    def _attempt(self, y: Vector, scenario: int) -> Answer:
        network = self._network
        program = self._load(
            (network.flow_limit(scenario) * y[:, None]).ravel(),
            np.concatenate([network.supply[scenario].ravel(), network.capacity * y]),
        )
        outcome = solve_in_time(program, self._job.clock.remaining())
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
            block, rows = self._job.problem.blocks[0], slice(len(rhs))
            cost = block.c / self._scale
            model = Model(
                cost, np.zeros(len(cost)), upper, block.R[rows], rhs, block.equality[rows]
            )
            self._program = self._job.linear_program(model)
        else:
            columns, changed = (
                np.flatnonzero(upper != self._upper),
                np.flatnonzero(rhs != self._rhs),
            )
            self._program.set_upper_bounds(columns, upper[columns])
            self._program.set_rhs(changed, rhs[changed])
        self._upper, self._rhs = upper, rhs
        return self._program

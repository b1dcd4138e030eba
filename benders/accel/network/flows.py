"""The exact subproblem of a design: a flow LP on its open arcs, solved for each scenario."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benders.accel.network.potentials import Potentials
from benders.core.cuts import Cut
from benders.core.errors import SolverError
from benders.core.model import Model, Outcome
from benders.core.oracle import Evaluation
from benders.core.scaling import typical
from benders.core.tally import Tally
from benders.solvers.interface import LinearProgram
from benders.solvers.source import Solvers
from benders.structure.networks.flow_network import FlowNetwork, Index
from benders.structure.networks.merging import families, merged, unmerged
from instances.problem import Vector

_NOISE = 1e-11
"""A flow below this share of its commodity's demand is a solver's rounding error."""
_VISIBLE_COST = 1e-5
"""Families are split again along their flows, so a cycle must cost enough for a solver to see."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Routing(Evaluation):
    """Of all scenarios, as one group."""

    used: NDArray[np.bool_] | None = None
    """The links that carry flow."""
    witness: Sequence[Vector] = ()
    """The solution by block."""


class FlowProgram:
    """The oracle of a network, for designs that open each link or shut it."""

    def __init__(
        self, network: FlowNetwork, potentials: Potentials, solvers: Solvers, tally: Tally
    ) -> None:
        self._whole, self._potentials = network, potentials
        self._solvers, self._tally = solvers, tally
        self._cost_unit = typical(network.cost[0])
        visible = (network.cost > _VISIBLE_COST * self._cost_unit).all(axis=(0, 1))
        self._family = families(network, np.asarray(visible))
        self._network = merged(network, self._family)
        self._flow_unit = typical(network.demand) / 64
        self._possible = np.asarray(self._network.limit.any(axis=0))
        self._order = list(range(len(network.weight)))

    def evaluate(self, y: Vector, groups: Index | None = None) -> Routing:
        network, none = self._network, np.empty((0, len(y) + 1))
        open_links = network.modules @ y + network.installed > 0
        arcs = np.flatnonzero(open_links[network.link])
        places, commodities = np.nonzero(self._possible[arcs])
        program = _ScenarioProgram(
            network, arcs[places], commodities, self._solvers, self._cost_unit, self._flow_unit
        )
        flows = np.zeros((len(self._order), len(arcs), network.supply.shape[2]))
        potentials = np.zeros(network.supply.shape)
        for position, scenario in enumerate(self._order):
            start = perf_counter()
            value, x, potentials[scenario] = program.solve(scenario)
            outcome = Outcome.INFEASIBLE if value is None else Outcome.OPTIMAL
            self._tally.record(outcome, value, perf_counter() - start)
            if value is None:
                # The scenario that failed is the likeliest to fail next time.
                self._order.insert(0, self._order.pop(position))
                ray = potentials[scenario][:, self._family]
                cuts = _as_rows(self._potentials.feasibility_cut(scenario, ray))
                no_cut = np.append(0.0 * y, -np.inf)[None]
                return Routing(y, np.full(1, np.inf), no_cut, cuts, none.ravel)
            flows[scenario, places, commodities] = x
        flows[flows <= _NOISE * network.demand[:, None, :]] = 0
        potentials *= network.weight[:, None, None]
        witness = _Witness(self._whole, self._family, arcs, flows)
        return Routing(
            y,
            np.atleast_1d((flows * network.cost[:, arcs]).sum(axis=(1, 2)) @ network.weight),
            _as_rows(self._potentials.optimality_cut(potentials[:, :, self._family])),
            none,
            lambda: np.hstack(witness),
            used=np.isin(np.arange(len(open_links)), network.link[arcs[flows.any(axis=(0, 2))]]),
            witness=witness,
        )


def _as_rows(cut: Cut) -> Vector:
    return np.append(cut.y, cut.rhs)[None]


class _ScenarioProgram:
    """One LP over some pairs of an arc and a commodity, changed from scenario to scenario."""

    def __init__(
        self,
        network: FlowNetwork,
        arcs: Index,
        commodities: Index,
        solvers: Solvers,
        cost_unit: float,
        flow_unit: float,
    ) -> None:
        self._network, self._solvers = network, solvers
        self._cost_unit, self._flow_unit = cost_unit, flow_unit
        self._pairs = arcs * network.supply.shape[2] + commodities
        self._balances = network.supply[0].size
        matrix = network.rows(arcs, commodities)
        needed = np.diff(matrix.indptr) > 0
        self._stranded = np.flatnonzero(~needed[: self._balances])
        needed[self._balances :] &= (network.usable >= network.capacity).any(axis=0)
        self._rows = np.flatnonzero(needed)
        self._matrix = matrix[self._rows]
        self._room = np.minimum(network.capacity, network.usable)
        self._program: LinearProgram | None = None

    def solve(self, scenario: int) -> tuple[float | None, Vector, Vector]:
        """The cost, the flows and the potentials; or None, nothing, and a ray of potentials."""
        supply = self._network.supply[scenario]
        potentials = np.zeros(supply.size + len(self._network.installed))
        shaped = potentials[: supply.size].reshape(supply.shape)
        potentials[self._stranded] = np.sign(supply.flat[self._stranded])
        if (stranded := potentials.any()) or not len(self._pairs):
            return None if stranded else 0.0, np.empty(0), shaped
        for solvers in (self._solvers, replace(self._solvers, careful=True)):
            program = self._load(scenario, solvers)
            outcome = solvers.solve(program)
            if outcome is Outcome.OPTIMAL:
                potentials[self._rows] = -self._cost_unit * program.duals()
                value = self._cost_unit * self._flow_unit * program.value()
                return value, self._flow_unit * program.primal(), shaped
            if outcome is Outcome.INFEASIBLE and (ray := program.dual_ray()) is not None:
                potentials[self._rows] = -ray
                return None, np.empty(0), shaped
            self._program = None
        raise SolverError(f"the subproblem ended {outcome.value}")

    def _load(self, scenario: int, solvers: Solvers) -> LinearProgram:
        network, program = self._network, self._program
        rhs = np.concatenate([network.supply[scenario].ravel(), self._room[scenario]])
        rhs = rhs[self._rows] / self._flow_unit
        if program is None or len(network.cost) > 1:
            cost = network.cost[scenario % len(network.cost)].take(self._pairs) / self._cost_unit
            upper = network.bound[scenario % len(network.bound)].take(self._pairs) / self._flow_unit
            if program is None:
                equality = self._rows < self._balances
                model = Model(cost, np.zeros(len(cost)), upper, self._matrix, rhs, equality)
                self._program = solvers.linear_program(model)
                return self._program
            program.set_costs(cost)
            program.set_upper_bounds(np.arange(len(upper)), upper)
        program.set_rhs(np.arange(len(rhs)), rhs)
        return program


class _Witness(Sequence[Vector]):
    """The problem's continuous variables by block, worked out only if they are asked for."""

    def __init__(self, network: FlowNetwork, family: Index, arcs: Index, flows: Vector) -> None:
        self._network, self._family, self._arcs, self._flows = network, family, arcs, flows

    @functools.cached_property
    def _blocks(self) -> list[Vector]:
        flows = np.zeros(self._network.limit.shape)
        flows[:, self._arcs] = unmerged(self._network, self._family, self._arcs, self._flows)
        return self._network.variables(flows)

    def __len__(self) -> int:
        return len(self._blocks)

    def __getitem__(self, index: Any) -> Any:
        return self._blocks[index]

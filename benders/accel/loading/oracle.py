"""The oracle for one multicommodity flow, by column generation on its paths.

The LP has a row for each commodity and each link, and none for the nodes. A cut is made from link
prices and the shortest paths under them, so it is valid whatever the prices.
"""

from time import perf_counter

import numpy as np
from scipy import sparse

from benders.accel.compiled import lean_kernel
from benders.accel.loading.cut_sets import rounded, rounded_cut_sets
from benders.core.errors import SolverError
from benders.core.model import Indices, Model, Outcome
from benders.core.oracle import Evaluation
from benders.core.tally import Tally
from benders.core.tolerances import ROUNDING
from benders.solvers.interface import LinearProgram
from benders.solvers.source import Solvers
from benders.structure.networks import FlowNetwork
from instances.model import LinearModel, Vector

_GAIN, _OVERFLOW = 1e-8, 1e-9
_CUT_SETS, _LEAST_VIOLATION = 20, 1e-3


class PathColumns:
    """For one scenario, with y integer and not negative. Its one group is the whole flow."""

    def __init__(self, network: FlowNetwork, covers: bool, solvers: Solvers, tally: Tally) -> None:
        self._network, self._solvers, self._tally = network, solvers, tally
        self._demand, supply = network.demand[0], network.supply[0]
        self._ends = supply.argmax(axis=0), supply.argmin(axis=0)
        self._barred = np.where(network.bound[0].T > 0, 0.0, np.inf)
        self._costs = network.weight[0] * self._demand[:, None] * network.cost[0].T
        self._unit = float(self._costs.mean()) or 1.0
        self._loads = self._demand[:, None] / network.capacity[0, network.link]
        self._modules = np.c_[network.modules.toarray(), -network.installed]
        self._cut_sets = rounded_cut_sets(network) if covers else self._modules[:0]
        count, links = len(self._demand), len(network.installed)
        self._links = count + np.arange(links)
        # The first columns let each link overflow: for a price in one LP, and never in the other.
        overflow = -sparse.eye_array(count + links, links, k=-count, format="csr")
        sides, equal = np.r_[np.ones(count), np.zeros(links)], np.arange(count + links) < count
        self._fitting, self._cheapest = (
            solvers.linear_program(
                Model(np.ones(links), np.zeros(links), np.full(links, most), overflow, sides, equal)
            )
            for most in (np.inf, 0.0)
        )
        self._paths: dict[tuple[int, bytes], Indices] = {}
        self._path_costs = [0.0] * links
        self._columns: list[sparse.csc_array] = []
        self._last: Evaluation | None = None
        self._add_paths(self._costs, np.full(count, np.inf))

    def evaluate(self, y: Vector, groups: Indices | None = None) -> Evaluation:
        if self._last is None or not np.array_equal(self._last.y, y):
            began = perf_counter()
            self._last = self._evaluate(np.array(y, dtype=float))
            self._tally.record_pass(1, perf_counter() - began)
        return self._last

    def restriction(self, first: LinearModel, y: Vector) -> LinearModel:
        """The model on the paths found so far, with the cut-sets that are tight at y."""
        count, links = len(self._demand), len(self._links)
        paths = sparse.hstack(self._columns, format="csc")
        tight = self._cut_sets[np.argsort(self._cut_sets @ np.append(y, -1.0))[: 3 * len(y)]]
        linking = sparse.csr_array(np.r_[np.zeros((count, len(y))), -self._modules[:, :-1]])
        blocks = [[first.matrix, None], [sparse.csr_array(tight[:, :-1]), None], [linking, paths]]
        ones, free = np.ones(count), np.full(len(tight), np.inf)
        return LinearModel(
            cost=np.r_[first.cost, self._unit * np.array(self._path_costs[links:])],
            matrix=sparse.block_array(blocks, format="csr"),
            integer=np.arange(len(y) + len(self._paths)) < len(y),
            row_lower=np.r_[first.row_lower, tight[:, -1], ones, np.full(links, -np.inf)],
            row_upper=np.r_[first.row_upper, free, ones, -self._modules[:, -1]],
            lower=np.r_[first.lower, np.zeros(len(self._paths))],
            upper=np.r_[first.upper, np.ones(len(self._paths))],
            names=(),
            row_names=(),
        )

    def _evaluate(self, y: Vector) -> Evaluation:
        point = np.append(y, -1.0)
        slacks = self._cut_sets @ point
        if len(broken := np.flatnonzero(slacks < -_LEAST_VIOLATION)):
            return _infeasible(y, self._cut_sets[broken[np.argsort(slacks[broken])[:_CUT_SETS]]])
        room = self._modules @ point
        cut = self._solve(self._fitting, room, 0 * self._costs, _OVERFLOW)
        if cut is not None and cut @ point < -_OVERFLOW:
            return _infeasible(y, np.r_[rounded(cut[None]), cut[None]])
        cut = self._solve(self._cheapest, room, self._costs / self._unit, -np.inf)
        assert cut is not None
        shares = np.maximum(self._cheapest.primal(), 0)
        cost, cuts = self._unit * (shares @ self._path_costs), self._unit * cut[None]
        return Evaluation(y, np.array([cost]), cuts, cuts[:0], lambda: self._flows(shares))

    def _solve(
        self, program: LinearProgram, room: Vector, costs: Vector, enough: float
    ) -> Vector | None:
        """The cut of an LP once no path is missing, or None as soon as its value is low enough."""
        program.set_rhs(self._links, room)
        while True:
            if self._solvers.solve(program) is not Outcome.OPTIMAL:
                raise SolverError("the LP of the paths has no optimum")
            if program.value() <= enough:
                return None
            duals, known = program.duals(), len(self._paths)
            prices = np.maximum(duals[self._links], 0)
            lengths = costs + self._loads * prices[self._network.link]
            total = self._add_paths(lengths, -duals[: len(self._demand)])
            if len(self._paths) == known:
                cut = prices @ self._modules
                cut[-1] += total * (1 - 10 * ROUNDING)
                return cut

    def _add_paths(self, lengths: Vector, limits: Vector) -> float:
        """Add the shortest paths that are below their limits. Returns the sum of all lengths."""
        network, (sources, sinks), count = self._network, self._ends, len(limits)
        distances = np.full((count, network.supply.shape[1]), np.inf)
        arrivals = np.zeros(distances.shape, dtype=int)
        distances[np.arange(count), sources] = 0
        lengths = np.ascontiguousarray(lengths + self._barred)
        shortest_paths(network.tail, network.head, lengths, distances, arrivals)
        shortest, columns = distances[np.arange(count), sinks], []
        for commodity in np.flatnonzero(shortest + _GAIN * (1 + shortest) < limits).tolist():
            node, arcs = sinks[commodity], []
            while node != sources[commodity]:
                arcs.append(arrivals[commodity, node])
                node = network.tail[arcs[-1]]
            if (key := (commodity, (path := np.array(arcs, int)).tobytes())) not in self._paths:
                self._paths[key] = path
                self._path_costs.append(self._costs[commodity, path].sum() / self._unit)
                loads = np.bincount(
                    network.link[path], self._loads[commodity, path], len(self._links)
                )
                columns.append(np.r_[np.arange(count) == commodity, loads])
        if columns:
            matrix = sparse.csc_array(np.array(columns).T)
            self._columns.append(matrix)
            self._fitting.add_columns(matrix)
            self._cheapest.add_columns(matrix)
            self._cheapest.set_costs(np.array(self._path_costs))
        return float(shortest.sum())

    def _flows(self, shares: Vector) -> Vector:
        flows = np.zeros(self._network.bound.shape)
        paths = zip(self._paths.items(), shares[len(self._links) :], strict=False)
        for ((commodity, _), arcs), share in paths:
            flows[0, arcs, commodity] += share * self._demand[commodity]
        return np.concatenate(self._network.variables(flows))


def _infeasible(y: Vector, cuts: Vector) -> Evaluation:
    no_cut = np.r_[0 * y, -np.inf][None]
    return Evaluation(y, np.full(1, np.inf), no_cut, cuts, lambda: np.empty(0))


@lean_kernel
def shortest_paths(
    tail: Indices, head: Indices, lengths: Vector, distances: Vector, arrivals: Indices
) -> None:
    """Bellman and Ford's method, for each commodity: a row of each table."""
    for commodity in range(len(lengths)):
        distance, changed = distances[commodity], True
        while changed:
            changed = False
            for arc in range(len(tail)):
                length = distance[tail[arc]] + lengths[commodity, arc]
                if length < distance[head[arc]]:
                    distance[head[arc]], arrivals[commodity, head[arc]], changed = length, arc, True

"""A large network's cut-generating problem, solved through its dual in path flows.

The dual has a multiplier μ for each row of the normalisation, and routes the demands within
limits that depend on μ. Few paths and few strong constraints matter at one candidate, so both
are generated as they are needed. At the end, distances give the potentials, and with them an
optimal solution of the whole problem.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.core.model import Indices, Model, Outcome
from benders.cuts.programs.routing import Paths, Routing
from benders.cuts.programs.statement import Normalisation, Optimum
from benders.solvers.source import Solvers
from instances.problem import Mask, Vector

_TOLERANCE = 1e-7
_CROWDING_WEIGHTS = 0.3, 3.0
"""How much a detour cares for crowding, beside the prices."""
_REMEMBERED = 3


class Dual(NamedTuple):
    """min cost·μ with own·μ − shares ≤ own_rhs and links·μ + limits·x ≤ sides.

    The first rows of `own` ask for a share of each demand, and the others belong to the τ.
    """

    cost: Vector
    free: Mask
    own: sparse.csr_array
    own_rhs: Vector
    links: sparse.csr_array
    sides: Vector
    cost_unit: float


class PathProgram:
    """Each solve starts from the paths and limits that the last few used."""

    def __init__(self, solvers: Solvers, routing: Routing) -> None:
        self._solvers, self._routing = solvers, routing
        self._recent: deque[tuple[Paths, Indices]] = deque(maxlen=_REMEMBERED)

    def maximise(self, objective: Vector, normalisation: Normalisation) -> Optimum | None:
        """None if the problem has no such dual, or the solver gives no usable answer."""
        routing = self._routing
        dual = _dual(routing, objective, normalisation)
        if dual is None:
            return None
        paths, limits = routing.cheapest, np.arange(routing.arcs)
        for used, priced in self._recent:
            paths, limits = paths + used, np.union1d(limits, priced)
        restricted = _Restricted(self._solvers, routing, dual, paths, limits)
        optimum = restricted.optimum()
        if optimum and optimum.certificate is not None:
            priced = np.flatnonzero(optimum.certificate[routing.balances : -1])
            self._recent.append((restricted.used(), priced))
        return optimum


def _dual(routing: Routing, objective: Vector, normalisation: Normalisation) -> Dual | None:
    rows, cost, equality, dual_subproblem = normalisation
    free, width = np.full(len(cost), equality), len(objective)
    if dual_subproblem:
        fixing = sparse.csr_array(([1.0], ([0], [width - 1])), shape=(1, rows.shape[1]))
        rows, cost, free = sparse.vstack([rows, fixing]), np.r_[cost, 1.0], np.r_[free, True]
    columns, balances = sparse.csr_array(rows.T), routing.balances
    # Paths serve only if each balance asks for a share of the demand that cannot be negative.
    asked = sparse.hstack([columns[:balances], -objective[:balances, None]], format="csr")
    per_demand = 1 / np.where(routing.demand > 0, routing.demand, np.inf)
    shares = sparse.csr_array(asked[routing.source_rows] * per_demand[:, None])
    implied = shares[np.arange(balances) % routing.commodities] * routing.supply[:, None]
    if abs(implied - asked).max() > 1e-12 * abs(asked).max():
        return None
    if shares.min() < 0 or shares[:, np.flatnonzero(free)].count_nonzero():
        return None
    own = sparse.vstack([shares[:, :-1], -columns[width:]], format="csr")
    own_rhs = np.r_[-shares[:, [-1]].toarray().ravel(), np.zeros(columns.shape[0] - width)]
    links = sparse.csr_array(-columns[balances:width] * routing.scales[:, None])
    sizes = abs(sparse.vstack([own, links[: routing.arcs]])).max(axis=0).toarray()
    sizes = np.where(sizes > 0, sizes, abs(links).max(axis=0).toarray())
    units = sparse.diags_array(1 / np.where(sizes > 0, sizes, 1))
    cost_unit = (np.abs(cost @ units).max(initial=0) or 1) / routing.commodities
    sides = -objective[balances:] * routing.scales
    return Dual(
        cost @ units / cost_unit, free, own @ units, own_rhs, links @ units, sides, cost_unit
    )


class _Restricted:
    """The dual over some paths and some limits, which grows until the others do not matter."""

    def __init__(
        self, solvers: Solvers, routing: Routing, dual: Dual, paths: Paths, limits: Indices
    ) -> None:
        self._solvers, self._routing, self._dual = solvers, routing, dual
        self._known: set[bytes] = set()
        self._paths = paths = self._unknown(paths)
        self._limits = limits = np.r_[len(routing.scales) - 1, limits]
        """The cost comes first."""
        self._shares, self._stretch = np.zeros(len(paths.commodity)), 1.0
        multipliers = sparse.vstack([dual.own, dual.links[limits]])
        matrix = sparse.hstack([multipliers, self._columns(paths)], format="csr")
        self._program = solvers.linear_program(
            Model(
                np.r_[dual.cost, self._shares],
                np.r_[np.where(dual.free, -np.inf, 0), self._shares],
                np.full(matrix.shape[1], np.inf),
                matrix,
                np.r_[dual.own_rhs, dual.sides[limits]],
                np.zeros(matrix.shape[0], dtype=bool),
            )
        )

    def optimum(self) -> Optimum | None:
        program, dual = self._program, self._dual
        while True:
            outcome = self._solvers.solve(program)
            if outcome is Outcome.OPTIMAL:
                point, prices = program.primal(), program.duals()
                value = program.value() * dual.cost_unit / self._stretch
                self._shares = point[len(dual.cost) :]
                if self._rescaled():
                    continue
                broken = self._broken(point, self._stretch)
                # Paths that are priced without the broken limits seldom pay, unless cost matters.
                premature = len(broken) and not prices[len(dual.own_rhs)]
                certificate = None if premature else self._priced(prices, point)
                if len(broken):
                    self._add_limits(broken)
                elif certificate is not None:
                    return Optimum(outcome, value, certificate)
            elif outcome is Outcome.UNBOUNDED and (ray := program.primal_ray()) is not None:
                if not len(broken := self._broken(ray / np.abs(ray).max(), 0.0)):
                    return Optimum(Outcome.INFEASIBLE)
                self._add_limits(broken)
            elif outcome is Outcome.INFEASIBLE and (ray := program.dual_ray()) is not None:
                if (certificate := self._priced(ray / np.abs(ray).max(), None)) is not None:
                    return Optimum(Outcome.UNBOUNDED, None, certificate)
            else:
                return None

    def used(self) -> Paths:
        unsolved = np.ones(len(self._paths.commodity) - len(self._shares))
        return self._paths.only(np.r_[self._shares, unsolved] > 0)

    def _rescaled(self) -> bool:
        """Bring the flows to the size of the demands, from which the U forms can be far."""
        size = self._shares.max(initial=0)
        if not size or 1e-2 < size < 1e2 or not 1e-12 < self._stretch / size < 1e12:
            return False
        self._stretch /= size
        rhs = np.r_[self._dual.own_rhs, self._dual.sides[self._limits]] * self._stretch
        self._program.set_rhs(np.arange(len(rhs)), rhs)
        return True

    def _loads(self, point: Vector) -> tuple[Vector, Vector]:
        """For each limit, what the flows take of it and what μ gives."""
        mu, shares = np.split(point, [len(self._dual.cost)])
        return self._routing.limits @ (self._paths.flows @ shares), -(self._dual.links @ mu)

    def _broken(self, point: Vector, stretch: float) -> Indices:
        taken, given = self._loads(point)
        excess = taken - given - stretch * self._dual.sides
        excess[self._limits] = 0
        return np.flatnonzero(excess > _TOLERANCE)

    def _priced(self, prices: Vector, point: Vector | None) -> Vector | None:
        """The certificate (π, π₀) if no path is missing; else the missing ones are added."""
        routing, prices = self._routing, np.maximum(prices, 0)
        pi, rewards = np.zeros(len(routing.scales)), prices[: routing.commodities]
        pi[self._limits] = prices[len(self._dual.own_rhs) :]
        bargain = rewards - _TOLERANCE - 1e-10 * rewards
        lengths = pi @ routing.limits
        paths, distance = routing.shortest(lengths, bargain)
        paths = self._unknown(paths)
        if not len(paths.commodity):
            cap = rewards / np.where(routing.demand > 0, routing.demand, np.inf)
            potentials = np.minimum(distance, cap).ravel()
            return np.r_[potentials, pi * routing.scales] * self._dual.cost_unit
        if point is not None and not pi[-1]:
            for detours in self._detours(point, lengths):
                paths += self._unknown(detours)
        self._program.add_columns(self._columns(paths))
        self._paths += paths
        return None

    def _detours(self, point: Vector, lengths: Vector) -> Iterator[Paths]:
        """Paths that also avoid crowded limits, since prices show few bottlenecks at a time."""
        taken, given = self._loads(point)
        room = np.maximum(given + self._stretch * self._dual.sides, 1e-9)
        crowding = (0.02 + (taken / room).clip(0, 1) ** 4) / room
        crowding[-1] = 0
        crowding, x = crowding @ self._routing.limits, self._paths.flows @ self._shares
        balance = (lengths @ x) / (crowding @ x) if crowding @ x > 0 else 0
        for weight in _CROWDING_WEIGHTS:
            yield self._routing.shortest(lengths + weight * balance * crowding, np.inf)[0]

    def _unknown(self, paths: Paths) -> Paths:
        fresh = np.zeros(len(paths.commodity), dtype=bool)
        for index, key in enumerate(paths.keys()):
            fresh[index] = key not in self._known
            self._known.add(key)
        return paths.only(fresh)

    def _columns(self, paths: Paths) -> sparse.csc_array:
        count = len(paths.commodity)
        entries = -np.ones(count), paths.commodity, np.arange(count + 1)
        shares = sparse.csc_array(entries, shape=(len(self._dual.own_rhs), count))
        loads = self._routing.limits[self._limits] @ paths.flows
        return sparse.vstack([shares, loads], format="csc")

    def _add_limits(self, limits: Indices) -> None:
        loads = self._routing.limits[limits] @ self._paths.flows
        rows = sparse.hstack([self._dual.links[limits], loads], format="csr")
        self._program.add_rows(rows, self._stretch * self._dual.sides[limits])
        self._limits = np.r_[self._limits, limits]

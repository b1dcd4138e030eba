"""A primal-dual interior-point method that follows the central path of a growing master.

It takes Newton steps with Gondzio's centrality correctors. It is stopped at a given barrier
parameter μ, and started again from there when cuts have been added.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from benders.accel.general.normal_equations import NormalEquations
from benders.core.errors import SolverError
from instances.model import Mask, Vector

_TO_BOUNDARY = 0.9
_FASTEST_FALL = 0.1
_PROBES = 6
_CORRECTORS = 2


@dataclass(frozen=True, eq=False)
class Rows:
    """min cost · z over matrix · z ≥ rhs. The first rows are those of the normal equations."""

    cost: Vector
    matrix: sparse.csr_array
    rhs: Vector
    equality: Mask
    equations: NormalEquations

    @cached_property
    def transposed(self) -> sparse.csc_array:
        return self.matrix.T


@dataclass(frozen=True, eq=False)
class Iterate:
    z: Vector
    slack: Vector
    """1 on an equation, where it has no meaning."""
    duals: Vector
    primal_error: float = 1.0
    """With `dual_error`: the share of the residuals that the steps since the last change left."""
    dual_error: float = 1.0

    def mu(self, rows: Rows) -> float:
        return float((self.slack * self.duals)[~rows.equality].mean())

    def leverages(self, rows: Rows, random: np.random.Generator) -> Vector:
        """By row, an estimate of its share in holding z where it is: from 0 to 1."""
        apart = np.flatnonzero(rows.equations.apart)
        weights = np.abs(self.duals) / self.slack
        softness = np.divide(1, weights, out=0 * weights, where=~rows.equality)[apart]
        weights[apart] = 0
        solve, roots = rows.equations.factorise(rows.matrix, weights, softness), np.sqrt(weights)
        pulls = (random.choice([-1.0, 1.0], (_PROBES, len(roots))) * roots) @ rows.matrix
        moves = np.array([solve(pull, 0 * softness)[0] for pull in pulls])
        return weights * ((rows.matrix @ moves.T) ** 2).mean(axis=1)

    def step(self, rows: Rows, least_mu: float) -> Iterate:
        """One Newton step towards the central path, at a μ no lower than this."""
        z, slack, duals, matrix = self.z, self.slack, self.duals, rows.matrix
        unequal, apart = ~rows.equality, np.flatnonzero(rows.equations.apart)
        missed, unpaid = (
            matrix @ z - rows.rhs - unequal * slack,
            rows.cost - rows.transposed @ duals,
        )
        inverse = np.divide(1, duals, out=np.zeros_like(duals), where=unequal)[apart]
        folded = 1 / slack
        folded[apart] = 0
        solve = rows.equations.factorise(matrix, duals * folded, slack[apart] * inverse)

        def direction(wanted: Vector) -> tuple[Vector, Vector, Vector, float, float]:
            pull = rows.transposed @ (folded * (wanted - duals * missed)) - unpaid
            dz, of_apart = solve(pull, wanted[apart] * inverse - missed[apart])
            d_slack = unequal * (matrix @ dz + missed)
            d_duals = (wanted - duals * d_slack) / slack
            d_duals[apart] = of_apart
            return dz, d_slack, d_duals, _reach(slack, d_slack), _reach(duals, unequal * d_duals)

        target = max(least_mu, _FASTEST_FALL * self.mu(rows))
        wanted = target - slack * duals
        dz, d_slack, d_duals, primal, dual = direction(wanted)
        for _ in range(_CORRECTORS):
            if primal == dual == 1:
                break
            # Aim further, and pull the outlying products there back in.
            ahead = (slack + min(1, 2 * primal + 0.1) * d_slack) * (
                duals + min(1, 2 * dual + 0.1) * d_duals
            )
            push = np.maximum(np.clip(ahead, target / 5, 5 * target) - ahead, -5 * target)
            corrected = direction(wanted + push)
            if corrected[3] + corrected[4] < 1.02 * (primal + dual):
                break
            wanted, (dz, d_slack, d_duals, primal, dual) = wanted + push, corrected
        if not np.isfinite(dz).all():
            raise SolverError("the master's interior-point method broke down")
        return replace(
            self,
            z=z + primal * dz,
            slack=slack + primal * d_slack,
            duals=duals + dual * d_duals,
            primal_error=self.primal_error * (1 - primal),
            dual_error=self.dual_error * (1 - dual),
        )


def _reach(positive: Vector, change: Vector) -> float:
    """The longest step, up to 1, that keeps the entries that change clear of 0."""
    falling = change < 0
    return min(1.0, _TO_BOUNDARY * (positive[falling] / -change[falling]).min(initial=np.inf))

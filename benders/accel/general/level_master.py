"""The master of the level method with interior points (Pecci and Jenkins).

Each round asks the subproblems about a well-centred point of a level set: of the points that the
cuts so far promise to be clearly better than the best one. Such a point does not depend on the
variables' units, and moves little from round to round.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.general.central_path import Iterate, Rows
from benders.accel.general.cut_pool import FEASIBILITY, CutPool
from benders.accel.general.normal_equations import NormalEquations
from benders.core.clock import Clock
from benders.core.errors import SolverError
from benders.core.tolerances import ROUNDING
from benders.master.layout import Layout
from instances.model import Vector

MOST_WORK = 2e9
"""Operations of one factorisation, beyond which the level method does not pay."""
_LEVEL = 0.4
"""The share of the estimated gap by which a point may be above the master's optimum."""
_MOST_STEPS = 100
_PRUNING_ROUNDS, _LEAST_LEVERAGE = 4, 3e-3
_BOX = 1000
"""The first box around a variable without bounds, in multiples of the model's largest side."""
_NOISE = 1e-9


class Certificate(NamedTuple):
    """A bound on the master's optimum, and the multipliers that prove it."""

    bound: float
    own_rows: Vector
    cuts: Vector


class LevelMaster:
    """The master's relaxation over a pool of cuts. Missing bounds get a box that grows."""

    def __init__(
        self, layout: Layout, supports: sparse.csr_array, pool: CutPool, side: float, clock: Clock
    ) -> None:
        """`supports` has a row for each group, with the entries of y that its blocks hold."""
        problem, count = layout.problem, len(layout.eta_lower)
        self._pool, self._clock, self._size, self._offset = pool, clock, layout.size, problem.offset
        self._cost, self._unit = np.r_[problem.f, np.ones(count)], layout.unit
        self._lower = np.r_[problem.y_lower, layout.eta_lower]
        self._upper = np.r_[problem.y_upper, np.full(count, np.inf)]
        own, fixed = problem.master_rows, self._lower == self._upper
        filled, equal = np.diff(own.matrix.indptr) > 0, own.lower == own.upper
        above, below = filled & np.isfinite(own.lower), filled & np.isfinite(own.upper) & ~equal
        rows, eye = (sparse.eye_array(len(part), format="csr") for part in (equal, fixed))
        self._signs = sparse.vstack([rows[above], -rows[below]], format="csr")
        matrix = sparse.hstack([own.matrix, sparse.csr_array((len(equal), count))], format="csr")
        self._own = sparse.vstack([self._signs @ matrix, eye[fixed]], format="csr")
        self._own_rhs = np.r_[own.lower[above], -own.upper[below], self._lower[fixed]]
        self._equality = np.r_[equal[above], equal[below], fixed[fixed]]
        supports = sparse.hstack([supports, sparse.eye_array(count)], format="csr")
        self.equations = NormalEquations(supports, self._own, self._equality)
        self._floored, self._capped = ~fixed, ~fixed & (np.arange(len(fixed)) < layout.size)
        self._box = sparse.vstack([eye[self._floored], -eye[self._capped]], format="csr")
        self._reach = _BOX * side * np.r_[np.ones(layout.size), np.full(count, layout.unit)]
        self._iterate: Iterate | None = None
        self._mu, self._rounds, self._random = math.inf, 0, np.random.default_rng(0)
        self.gap = math.inf
        """An estimate of how far the master's optimum is below the best cost."""

    def centre(self, upper: float, last: Vector, widest: float) -> Vector:
        """The next (y, η), when the best point costs `upper`. `last` is the one before.

        The gap counts as at most the share `widest` of the cost, so that a poor best point does
        not send the search far out.
        """
        rows, size = self._rows(), len(self._cost)
        iterate, mu = self._extended(rows, last, widest), self._mu
        for _ in range(_MOST_STEPS):
            self._clock.remaining()
            iterate = iterate.step(rows, mu)
            if iterate.primal_error > 0.02 or iterate.dual_error > 0.1:
                continue
            value, reached = self.cost(iterate.z), iterate.mu(rows)
            self.gap = upper - value + size * reached
            cost = max(abs(value - self._offset), self._unit)
            wanted = max(_LEVEL * min(self.gap, widest * cost) / size, reached / 10)
            if (
                iterate.primal_error < _NOISE
                and value < upper
                and wanted / 4 < reached < 1.5 * wanted
            ):
                self._mu = wanted
                return self._accept(iterate, rows)
            mu = min(wanted, 10 * reached)
        raise SolverError("the master's interior-point method did not converge")

    def cost(self, z: Vector) -> float:
        return float(self._cost @ z) + self._offset

    def certificate(self) -> Certificate:
        """That of the last centre."""
        assert self._iterate is not None
        return self._certificate(self._iterate)

    def optimise(self, enough: float = math.inf) -> Certificate:
        """Go on from the last centre until the bound is `enough`, or the optimum is below that."""
        rows, iterate, best = self._rows(), self._iterate, self.certificate()
        assert iterate is not None
        for _ in range(_MOST_STEPS):
            value = self.cost(iterate.z)
            tiny = len(rows.rhs) * iterate.mu(rows) < _NOISE * max(abs(value), self._unit)
            if (
                best.bound >= enough
                or tiny
                or (value < enough < math.inf and best.bound > -math.inf)
            ):
                break
            self._clock.remaining()
            try:
                iterate = iterate.step(rows, 0.0)
            except SolverError:
                break
            best = max(best, self._certificate(iterate), key=lambda found: found.bound)
        return best

    def _certificate(self, iterate: Iterate) -> Certificate:
        """What the multipliers prove within the true bounds, however they were found."""
        pool, height = self._pool, len(self._own_rhs)
        own, cuts = iterate.duals[:height], iterate.duals[height + self._box.shape[0] :]
        sums = np.bincount(pool.group + 1, cuts, len(self._cost) - self._size + 1)[1:]
        spare = np.isfinite(self._lower[self._size :]) & (sums < 1)
        cuts = cuts / np.r_[1.0, np.where(spare | (sums == 0), 1.0, sums)][pool.group + 1]
        reduced = self._cost - own @ self._own - cuts @ pool.matrix
        # Where the master has no interior, the multipliers grow without end. Only the costs and
        # the optimality cuts, whose multipliers sum to 1, say how large a reduced cost's noise is.
        sizes = abs(pool.matrix)
        costs = np.abs(self._cost) + (cuts * (pool.group != FEASIBILITY)) @ sizes
        doubt = ROUNDING * (np.abs(self._cost) + np.abs(own) @ abs(self._own) + cuts @ sizes)
        terms = own * self._own_rhs, cuts * pool.rhs
        bound = sum(part.sum() - ROUNDING * np.abs(part).sum() for part in terms) + self._offset
        least = []
        for price in (reduced - doubt, reduced + doubt):
            ends = np.where(price > 0, self._lower, self._upper)
            level = np.isinf(ends) & (np.abs(price) <= _NOISE * costs)
            least.append(price * np.where(level, iterate.z, ends))
        bound += float(np.minimum(*least).sum())
        return Certificate(bound, own[: self._signs.shape[0]] @ self._signs, cuts)

    def _rows(self) -> Rows:
        pool, nearest = self._pool, np.clip(0.0, self._lower, self._upper)
        lower = np.where(np.isfinite(self._lower), self._lower, nearest - self._reach)
        upper = np.where(np.isfinite(self._upper), self._upper, nearest + self._reach)
        matrix = sparse.vstack([self._own, self._box, pool.matrix], format="csr")
        rhs = np.r_[self._own_rhs, lower[self._floored], -upper[self._capped], pool.rhs]
        equality = np.pad(self._equality, (0, len(rhs) - len(self._equality)))
        return Rows(self._cost, matrix, rhs, equality, self.equations)

    def _extended(self, rows: Rows, last: Vector, widest: float) -> Iterate:
        """The last iterate, lifted above the new cuts and moved off the rows that it is near."""
        old, pool = self._iterate, self._pool
        z, lift = last.copy(), np.zeros(len(last) - self._size + 1)
        np.maximum.at(lift, pool.group + 1, pool.rhs - pool.matrix @ z + (self._mu if old else 0))
        z[self._size :] += lift[1:]
        room, sizes = np.abs(rows.matrix @ z - rows.rhs), abs(rows.matrix)
        cost = max(np.abs(self._cost) @ np.abs(z), self._unit)
        if old is None:
            self._mu = widest * cost / len(z)
            slack = room + widest / 10 * (sizes @ (np.abs(z) + self._reach / _BOX))
        else:
            slack = room + min(self._mu / cost, 1) * (sizes @ np.abs(z))
        slack = np.where(rows.equality | (slack == 0), 1.0, slack)
        duals = self._mu / slack * ~rows.equality
        if old is not None:
            duals[: len(old.duals)] = old.duals * np.minimum(1, old.slack / slack[: len(old.duals)])
        return Iterate(z, slack, duals)

    def _accept(self, iterate: Iterate, rows: Rows) -> Vector:
        """Now and then drop the cuts that play no part. Widen the box where it is in the way."""
        pool, fixed = self._pool, len(iterate.slack) - len(self._pool)
        kept = np.ones(len(iterate.slack), dtype=bool)
        self._rounds += 1
        if self._rounds % _PRUNING_ROUNDS == 0:
            kept[fixed:] = iterate.leverages(rows, self._random)[fixed:] > _LEAST_LEVERAGE
            kept[fixed:] |= pool.group == FEASIBILITY
            pool.keep(kept[fixed:])
        self._iterate = Iterate(iterate.z, iterate.slack[kept], iterate.duals[kept])
        away = iterate.z - np.clip(0.0, self._lower, self._upper)
        self._reach[np.abs(away) > 0.9 * self._reach] *= 10
        return iterate.z

"""The Lagrangian dual in which each block has its own copy of the linking variables, at a price.

Any prices prove a bound. Good ones come from a linear programme over the blocks' solutions so far
(Dantzig and Wolfe), which may choose them only near the best ones yet (Marsten's boxstep).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from benders.accel.integer.blocks import BlockMips, Task
from benders.accel.integer.mip.solver import Goal
from benders.core.errors import SolverError
from benders.core.formulation import design_model
from benders.core.model import Model, Outcome
from benders.master.layout import Layout
from benders.solvers.source import Solvers
from instances.model import Indices, Vector

_WIDENING, _WIDEST = 4.0, 1e5
_UNMET = 1e-9
"""A copy that is further from its variable than this share of its range is not at it."""
_KEPT_PER_ROW = 3


class Column(NamedTuple):
    """A solution of a block: its copies of the linking variables, and its cost without prices."""

    block: int
    copies: Vector
    cost: float


@dataclass(frozen=True, eq=False)
class Box:
    """A part of the first stage's range, with the prices and the columns to start from there."""

    lower: Vector
    upper: Vector
    prices: Vector
    columns: tuple[Column, ...] = ()


@dataclass(frozen=True, eq=False)
class Round:
    """What one choice of prices gave."""

    prices: Vector
    values: Vector
    """By block: a lower bound on its cost less prices · copies, anywhere in the box."""
    bound: float
    """The best bound of all rounds on the whole cost in the box."""
    ceiling: float = math.inf
    """No prices can prove more."""
    y: Vector | None = None
    spread: Vector | None = None
    """By variable: how far the copies are from y, in all."""
    box: Box | None = None
    """The same box, with the best prices and columns for its parts."""


class LagrangianDual:
    """Prices are one vector: each block's for its linking variables, end to end."""

    def __init__(self, layout: Layout, mips: BlockMips, solvers: Solvers, widths: Vector) -> None:
        """`widths` has the size of each first-stage variable's range."""
        self._layout, self._mips, self._solvers = layout, mips, solvers
        links = [mips.linking(block) for block in range(len(mips))]
        self.variables = np.concatenate(links)
        self.blocks = np.repeat(np.arange(len(links)), [len(link) for link in links])
        self._starts = np.searchsorted(self.blocks, np.arange(len(links) + 1))
        self._widths = np.where(widths > 0, widths, 1.0)[self.variables]
        self._unit = layout.unit / len(links)
        self._efforts = np.zeros(len(links), dtype=int)

    def rounds(self, box: Box, tolerance: float) -> Iterator[Round]:
        """Ever better bounds, until they are within the tolerance of the best or stop rising."""
        columns = [column for column in box.columns if self._is_inside(column, box)]
        seen = {(column.block, column.copies.tobytes()): column.cost for column in columns}
        centre = prices = box.prices
        typical = np.abs(centre * self._widths).sum() / max(len(centre), 1)
        radius, widened = max(typical, self._unit) / 4 / self._widths, 1.0
        values = self._price(box, prices, tolerance, columns, seen)[0]
        bound = values.sum() + self._first_stage_bound(box, prices)
        yield Round(prices, values, bound)
        while bound < math.inf:
            model = self._restricted(box, columns, centre, widened * radius)
            program = self._solvers.linear_program(model)
            if self._solvers.solve(program) is not Outcome.OPTIMAL:
                raise SolverError("the Lagrangian dual's linear programme has no optimum")
            x, duals, size = program.primal(), program.duals(), self._layout.size
            y, copies = np.clip(x[:size], box.lower, box.upper), len(centre)
            estimate = program.value() * self._unit
            prices = -duals[len(duals) - copies :] * self._unit / self._widths
            unmet = x[size : size + 2 * copies].reshape(2, copies).sum(axis=0)
            spread = self._spread(y, columns, x[size + 2 * copies :])
            reduced = (model.cost + model.matrix.T @ duals)[size + 2 * copies :]
            kept = np.sort(np.argsort(reduced, kind="stable")[: _KEPT_PER_ROW * len(duals)])
            inherited, before = [columns[index] for index in kept], len(columns)
            values, searching = self._price(box, prices, tolerance, columns, seen)
            own = self._layout.cost(y, prices * y[self.variables])
            if values.sum() + own > bound:
                bound, centre = values.sum() + own, prices
            met = unmet.max(initial=0) <= _UNMET
            # Where the copies cannot agree the prices grow without end, and are no start.
            start = centre if met else box.prices
            best = replace(box, prices=start, columns=(*inherited, *columns[before:]))
            yield Round(prices, values, bound, estimate if met else math.inf, y, spread, best)
            solved = estimate - bound <= tolerance
            if len(columns) == before and not solved:
                self._efforts += searching
                solved = not searching.any()
            if solved and (met or widened >= _WIDEST):
                return
            if not met and (solved or centre is prices):
                widened = min(widened * _WIDENING, _WIDEST)

    def cuts(self, found: Round, groups: Indices) -> Vector:
        """By group: a row (a, b) for a·y + η ≥ b, which holds in the round's box."""
        rows = np.zeros((groups[-1] + 1, self._layout.size + 1))
        np.add.at(rows, (groups[self.blocks], self.variables), -found.prices)
        rows[:, -1] = np.bincount(groups, found.values)
        return rows

    def _own(self, block: int) -> slice:
        return slice(self._starts[block], self._starts[block + 1])

    def _is_inside(self, column: Column, box: Box) -> bool:
        own, copies = self.variables[self._own(column.block)], column.copies
        return bool(((box.lower[own] <= copies) & (copies <= box.upper[own])).all())

    def _price(
        self,
        box: Box,
        prices: Vector,
        tolerance: float,
        columns: list[Column],
        seen: dict[tuple[int, bytes], float],
    ) -> tuple[Vector, Indices]:
        """Add new columns, so that each block has one.

        Returns by block a lower bound, and 1 if more effort could raise it.
        """
        count = len(self._efforts)
        values, searching = np.full(count, -np.inf), np.zeros(count, dtype=int)
        known, tolerance = np.full(count, np.inf), tolerance / (2 * count)
        for block, copies, cost in columns:
            known[block] = min(known[block], cost - prices[self._own(block)] @ copies)

        def task(block: int) -> Task:
            effort = int(self._efforts[block])
            goal = Goal(values[block], known[block], tolerance=tolerance, effort=effort)
            return Task(block, box.lower, box.upper, goal, prices[self._own(block)])

        waiting = np.arange(count)
        while len(waiting):
            for (block, _, _, goal, _), answer in self._mips.solve(map(task, waiting.tolist())):
                values[block], known[block] = answer.lower, answer.upper
                if answer.lower == np.inf:
                    return np.full(count, np.inf), searching
                open_gap = answer.upper - answer.lower > 2 * tolerance
                searching[block] = open_gap and answer.effort > goal.effort
                if answer.x is not None:
                    own = prices[self._own(block)]
                    copies = answer.x[len(answer.x) - len(own) :].copy()
                    cost, key = answer.upper + own @ copies, (block, copies.tobytes())
                    if cost < seen.get(key, np.inf) - tolerance / 8:
                        seen[key] = cost
                        columns.append(Column(block, copies, cost))
            waiting = np.flatnonzero(known == np.inf)
            if not searching[waiting].all():
                raise SolverError("a block's MIP gave neither a solution nor a verdict")
            self._efforts[waiting] += 1
        return values, searching

    def _first_stage(self, box: Box) -> Model:
        model = design_model(self._layout.problem, np.empty(0), np.empty(0))
        cost, offset = model.cost / self._unit, model.offset / self._unit
        return replace(
            model, cost=cost, offset=offset, lower=box.lower, upper=box.upper, integers=0
        )

    def _first_stage_bound(self, box: Box, prices: Vector) -> float:
        model = self._first_stage(box)
        paid = np.bincount(self.variables, prices, self._layout.size) / self._unit
        program = self._solvers.linear_program(replace(model, cost=model.cost + paid))
        outcome = self._solvers.solve(program)
        if outcome is Outcome.INFEASIBLE:
            return math.inf
        if outcome is not Outcome.OPTIMAL:
            raise SolverError("the first stage has no optimum at the blocks' prices")
        return program.value() * self._unit

    def _restricted(self, box: Box, columns: list[Column], centre: Vector, radius: Vector) -> Model:
        """Over y, what each copy lacks and exceeds, and the columns' shares.

        The rows are the first stage's, each block's sum of shares, and each copy's mean less y.
        """
        first, count, copies = self._first_stage(box), len(self._efforts), len(centre)
        scale, one = sparse.diags_array(1 / self._widths), sparse.eye_array(copies)
        of_y = sparse.csr_array(
            (np.ones(copies), (np.arange(copies), self.variables)), shape=(copies, len(first.cost))
        )
        blocks, places = np.array([column.block for column in columns]), np.arange(len(columns))
        shares = sparse.csr_array((np.ones(len(blocks)), (blocks, places)), (count, len(blocks)))
        matrix = sparse.block_array(
            [
                [first.matrix, None, None, None],
                [None, None, None, shares],
                [-scale @ of_y, one, -one, scale @ self._copies(columns)],
            ],
            format="csr",
        )
        penalties = np.r_[radius + centre, radius - centre] * np.tile(self._widths, 2)
        cost = np.r_[penalties, [column.cost for column in columns]] / self._unit
        return replace(
            first,
            cost=np.r_[first.cost, cost],
            lower=np.r_[first.lower, np.zeros(len(cost))],
            upper=np.r_[first.upper, np.full(len(cost), np.inf)],
            matrix=matrix,
            rhs=np.r_[first.rhs, np.ones(count), np.zeros(copies)],
            equality=np.r_[first.equality, np.ones(count + copies, dtype=bool)],
        )

    def _copies(self, columns: list[Column]) -> sparse.csc_array:
        """A row for each price and a column for each column, with stored zeros."""
        blocks = np.array([column.block for column in columns])
        sizes = np.diff(self._starts)[blocks]
        starts = np.r_[0, sizes.cumsum()]
        rows = np.arange(starts[-1]) + np.repeat(self._starts[blocks] - starts[:-1], sizes)
        values = np.concatenate([column.copies for column in columns])
        return sparse.csc_array((values, rows, starts), shape=(len(self.variables), len(columns)))

    def _spread(self, y: Vector, columns: list[Column], shares: Vector) -> Vector:
        copies = self._copies(columns)
        variables = self.variables[copies.indices]
        distances = np.abs(copies.data - y[variables]) / self._widths[copies.indices]
        weights = np.repeat(shares, np.diff(copies.indptr)) * (distances > _UNMET)
        return np.bincount(variables, weights * distances, len(y))

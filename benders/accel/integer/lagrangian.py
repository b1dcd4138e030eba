"""The Lagrangian dual in which each block has its own copy of the linking variables, at a price.

Any prices prove a bound. Good ones come from the restricted master, which may choose them only
near the best ones so far (the boxstep method).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from benders.accel.integer.blocks import BlockMips, Task
from benders.accel.integer.mip.solver import Goal
from benders.accel.integer.restricted_master import Column, Copies, Mixture, RestrictedMaster
from benders.core.errors import SolverError
from benders.core.formulation import design_model
from benders.core.model import Indices, Model, Outcome
from benders.master.layout import Layout
from benders.solvers.source import Solvers
from instances.model import Mask, Vector

_WIDENING, _WIDEST = 4.0, 1e5
_UNPROVED = 0.5
"""Blocks get more effort once their open gaps are this share of what the bound lacks."""
_TRUSTED = 0.5
"""The prices' range widens once the bound has risen by this share of what was foreseen in it."""


@dataclass(frozen=True, eq=False)
class Box:
    """A part of the first stage's range, with the prices and the columns to start from there."""

    lower: Vector
    upper: Vector
    prices: Vector
    columns: tuple[Column, ...] = ()


class Round(NamedTuple):
    """What one choice of prices gave."""

    prices: Vector
    values: Vector
    """By block: a lower bound on its cost less prices · copies, anywhere in the box."""
    bound: float
    """The best bound of all rounds on the whole cost in the box."""
    box: Box
    """The same box, with the best prices and columns for its parts."""
    mixture: Mixture | None = None
    """What gave the prices, in any round but the first."""


class _Pricing(NamedTuple):
    values: Vector
    columns: list[Column]
    """The new ones."""
    unfinished: Mask
    """By block: whether more effort could raise its value."""
    best: Vector
    """By block: the least cost of its columns at these prices."""


class LagrangianDual:
    def __init__(self, layout: Layout, mips: BlockMips, solvers: Solvers, widths: Vector) -> None:
        """`widths` has the size of each first-stage variable's range."""
        self._layout, self._mips, self._solvers = layout, mips, solvers
        links = [mips.linking(block) for block in range(len(mips))]
        variables, sizes = np.concatenate(links), [len(link) for link in links]
        widths = np.where(widths > 0, widths, 1.0)[variables]
        self._copies = Copies(variables, np.r_[0, np.cumsum(sizes)], widths)
        self._blocks = np.repeat(np.arange(len(links)), sizes)
        self._unit = layout.unit / len(links)
        self._efforts = np.zeros(len(links), dtype=int)

    def prices(self, cuts: Vector) -> Vector:
        """The slopes of a cut for each block."""
        return -cuts[self._blocks, self._copies.variables]

    def cuts(self, found: Round, groups: Indices) -> Vector:
        """By group: a row (a, b) for a·y + η ≥ b, which holds in the round's box."""
        rows = np.zeros((groups[-1] + 1, self._layout.size + 1))
        np.add.at(rows, (groups[self._blocks], self._copies.variables), -found.prices)
        rows[:, -1] = np.bincount(groups, found.values)
        return rows

    def rounds(self, box: Box, tolerance: float) -> Iterator[Round]:
        """Ever better bounds, until they are within the tolerance of the best or stop rising."""
        variables, _, widths = self._copies
        columns, centre = [c for c in box.columns if self._is_inside(c, box)], box.prices
        priced, first = self._price(box, centre, tolerance, columns), self._first_stage(box)
        bound = float(priced.values.sum() + self._least_first_cost(first, centre))
        yield Round(centre, priced.values, bound, box)
        master = RestrictedMaster(first, self._copies, self._unit, self._solvers)
        master.add(columns)
        typical = np.abs(centre * widths).sum() / max(len(centre), 1)
        radius, widened = max(typical, self._unit) / widths, 1 / _WIDENING
        while bound < math.inf:
            master.add(priced.columns)
            columns += priced.columns
            mixture = master.solve(centre - widened * radius, centre + widened * radius)
            prices, y, before = mixture.prices, mixture.y, bound
            priced = self._price(box, prices, tolerance, columns)
            # The mixture's y is also the cheapest first stage at its prices.
            value = self._layout.cost(y, np.r_[priced.values, prices * y[variables]])
            if value > bound:
                bound, centre = value, prices
            # Where the copies cannot agree the prices grow without end, and are no start.
            start = centre if mixture.agreed else box.prices
            best = replace(box, prices=start, columns=(*mixture.useful, *priced.columns))
            yield Round(prices, priced.values, bound, best, mixture)
            solved = mixture.cost - bound <= tolerance
            if not solved:
                unproved = (priced.best - priced.values).sum()
                if not priced.columns or unproved > _UNPROVED * (mixture.cost - value):
                    self._efforts += priced.unfinished
                solved = not (priced.columns or priced.unfinished.any())
            if solved and (mixture.agreed or widened >= _WIDEST):
                return
            trusted = bound - before >= _TRUSTED * (mixture.cost - before)
            if not mixture.agreed and (solved or trusted):
                widened = min(widened * _WIDENING, _WIDEST)

    def _is_inside(self, column: Column, box: Box) -> bool:
        own, copies = self._copies.variables[self._copies.of(column.block)], column.copies
        return bool(((box.lower[own] <= copies) & (copies <= box.upper[own])).all())

    def _price(self, box: Box, prices: Vector, tolerance: float, columns: list[Column]) -> _Pricing:
        """Solve the blocks, until each has a solution at least, or one is known to have none."""
        count, of = len(self._efforts), self._copies.of
        known, tolerance = np.full(count, np.inf), tolerance / (2 * count)
        priced = _Pricing(np.full(count, -np.inf), [], np.zeros(count, dtype=bool), known)
        for block, copies, cost in columns:
            known[block] = min(known[block], cost - prices[of(block)] @ copies)

        def task(block: int) -> Task:
            effort = int(self._efforts[block])
            goal = Goal(priced.values[block], known[block], tolerance=tolerance, effort=effort)
            return Task(block, box.lower, box.upper, goal, prices[of(block)])

        waiting = np.arange(count)
        while len(waiting):
            for (block, _, _, goal, _), answer in self._mips.solve(map(task, waiting.tolist())):
                if answer.lower == np.inf:
                    return priced._replace(values=np.full(count, np.inf))
                priced.values[block], known[block] = answer.lower, answer.upper
                unsettled = answer.upper - answer.lower > 2 * tolerance
                priced.unfinished[block] = unsettled and answer.effort > goal.effort
                if answer.x is not None and answer.upper < goal.upper - tolerance / 8:
                    own = prices[of(block)]
                    copies = answer.x[len(answer.x) - len(own) :].copy()
                    priced.columns.append(Column(block, copies, answer.upper + float(own @ copies)))
            waiting = np.flatnonzero(known == np.inf)
            if not priced.unfinished[waiting].all():
                raise SolverError("a block's MIP gave neither a solution nor a verdict")
            self._efforts[waiting] += 1
        return priced

    def _first_stage(self, box: Box) -> Model:
        model = design_model(self._layout.problem, np.empty(0), np.empty(0))
        model = replace(model, cost=model.cost / self._unit, offset=model.offset / self._unit)
        return replace(model, lower=box.lower, upper=box.upper, integers=0)

    def _least_first_cost(self, first: Model, prices: Vector) -> float:
        paid = np.bincount(self._copies.variables, prices, len(first.cost)) / self._unit
        program = self._solvers.linear_program(replace(first, cost=first.cost + paid))
        outcome = self._solvers.solve(program)
        if outcome is Outcome.INFEASIBLE:
            return math.inf
        if outcome is not Outcome.OPTIMAL:
            raise SolverError("the first stage has no optimum at the blocks' prices")
        return program.value() * self._unit

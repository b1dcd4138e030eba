"""The master's continuous relaxation, solved by stabilised cutting planes.

Without integer variables that is the whole search: the L-shaped method.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from benders.accel.general.separation import InOutSeparator
from benders.core.bounds import ACCURACY, Bounds
from benders.core.errors import NoOptimumError, SolverError
from benders.core.model import Outcome, Row
from benders.core.result import relative_gap
from benders.master.layout import Layout
from benders.solvers.source import Solvers
from instances.problem import Vector

_FIRST_SHARE, _LEAST_SHARE = 0.3, 0.1
_ROOT_GAP = 1e-4
_PATIENCE = 30
"""Rounds without progress, after which a tree takes over."""
_IDLE_ROUNDS = 8
"""A cut that was slack for so long may be dropped."""
_WIDE_GAP, _GRACE = 0.02, 5
"""Within this gap, a search gets so many times its rounds."""
_WIDEST_BOX = 1e12


class MasterProgram:
    """The master as an LP, with the cuts that still matter."""

    def __init__(self, layout: Layout, solvers: Solvers) -> None:
        self._layout, self._solvers = layout, solvers
        self.rows: list[Row] = []
        self._idle = np.zeros(0)
        self._dropped_at = -math.inf
        self._program = solvers.linear_program(replace(layout.model([]), offset=0.0))

    def add(self, rows: list[Row]) -> None:
        self.rows += rows
        self._idle = np.append(self._idle, np.zeros(len(rows)))
        if rows:
            self._program.add_rows(*self._layout.stacked(rows))

    def solve(self) -> Vector | None:
        """The optimum, or None if the cuts do not bound the master yet."""
        outcome = self._solvers.solve(self._program)
        if outcome is Outcome.INFEASIBLE:
            raise NoOptimumError(outcome.value)
        if outcome is not Outcome.OPTIMAL:
            return None
        x, value = self._program.primal(), self._program.value()
        if self.rows:
            binding = self._program.duals()[-len(self.rows) :] != 0
            self._idle = np.where(binding, 0, self._idle + 1)
        # Dropping cuts only after progress keeps the method finite.
        crowded = 2 * (self._idle > _IDLE_ROUNDS).sum() > len(self.rows) + 100
        if crowded and value > self._dropped_at:
            self._dropped_at = value + ACCURACY * abs(value)
            self.rows, self._idle = self.recent(), self._idle[self._idle <= _IDLE_ROUNDS]
            model = replace(self._layout.model(self.rows), offset=0.0)
            self._program = self._solvers.linear_program(model)
        return x

    def recent(self) -> list[Row]:
        return [self.rows[index] for index in np.flatnonzero(self._idle <= _IDLE_ROUNDS)]

    def solve_in_box(self, centre: Vector | None) -> Vector:
        """The optimum with y in a box that grows with the centre. It bounds nothing.

        A value variable that no cut holds up yet is left at minus infinity.
        """
        model, size = self._layout.model(self.rows), self._layout.size
        held = np.isin(np.arange(len(model.cost)), model.matrix.indices) | np.isfinite(model.lower)
        loose = size + np.flatnonzero(~held[size:])
        model.cost[loose] = 0
        reach = 4 * (1 + (0 if centre is None else np.abs(centre).max(initial=0)))
        while reach < _WIDEST_BOX:
            lower, upper = model.lower.copy(), model.upper.copy()
            nearest = np.clip(0.0, lower[:size], upper[:size])
            lower[:size] = np.where(np.isfinite(lower[:size]), lower[:size], nearest - reach)
            upper[:size] = np.where(np.isfinite(upper[:size]), upper[:size], nearest + reach)
            boxed = self._solvers.linear_program(replace(model, lower=lower, upper=upper))
            if self._solvers.solve(boxed) is Outcome.OPTIMAL:
                x = boxed.primal()
                x[loose] = -np.inf
                return x
            reach *= 16
        raise SolverError("the cuts do not bound the master")


def is_closed(bounds: Bounds) -> bool:
    allowed = max(bounds.gap, ACCURACY / 4) * abs(bounds.upper)
    return bounds.upper - bounds.lower <= allowed < math.inf


def relax(
    layout: Layout,
    program: MasterProgram,
    separator: InOutSeparator,
    bounds: Bounds,
    rounds: int | None = None,
) -> Vector:
    """Add cuts until the relaxation is solved, stalls before a tree, or has had its rounds.

    Returns its last y. Cuts are made further from the centre while that finds better points.
    """
    tree_follows = layout.problem.integers > 0
    share, stalled, bound, previous = _FIRST_SHARE, 0, -math.inf, np.empty(0)
    for done in itertools.count(1):
        x, before, best = program.solve(), bound, separator.centre_cost
        point = program.solve_in_box(separator.centre) if x is None else x
        y, eta = layout.fractional(point)
        if x is not None:
            bound = max(bound, layout.cost(y, eta))
            bounds.observe(bound)
            stalled = 0 if bound - before > _ROOT_GAP / 10 * abs(bound) else stalled + 1
        solved = best - bound <= _ROOT_GAP * abs(best) < math.inf
        if is_closed(bounds) or (tree_follows and (solved or stalled > _PATIENCE)):
            return y
        rows = separator.rows(y, eta, share)
        share = min(1.0, 1.2 * share) if separator.centre_cost < best else 0.8 * share
        share = max(share, _LEAST_SHARE)
        if not rows:
            share = min(1.0, 2 * share)
            rows = separator.rows(y, eta)
        repeated, previous = np.array_equal(previous, point), point
        if x is None and repeated:
            raise SolverError("the cuts do not bound the master")
        if x is not None and (repeated or not rows):
            return y
        program.add(rows)
        far = relative_gap(bound, separator.centre_cost) > _WIDE_GAP
        if rounds is not None and done >= (rounds if far else _GRACE * rounds):
            break
    return y

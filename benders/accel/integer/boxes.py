"""Branching on the first stage under Lagrangian bounds: Carøe and Schultz's dual decomposition.

It serves where a linking variable is a general integer or continuous, so that no cut can exclude
one point. A box is split where the blocks' copies disagree most, until its bound closes it.
"""

import heapq
import itertools
import math
from dataclasses import replace

import numpy as np

from benders.accel.integer.incumbent import BLOCK_SHARE, Incumbent
from benders.accel.integer.lagrangian import Box, LagrangianDual, Round
from benders.accel.integer.restricted_master import Mixture
from benders.core.bounds import Bounds
from benders.core.model import Ending, Outcome, Row
from benders.core.oracle import Oracle
from benders.core.tolerances import NEARLY_WHOLE
from benders.master.layout import Layout
from benders.solvers.source import Solvers
from instances.model import Mask, Vector

_MOST_ROUNDS = 100
_HOPELESS, _STALLING = 0.25, 0.01
"""A box that no prices will close is split once its bound can rise, or its mixture's cost has
fallen in a round, by only these shares of what is missing.
"""
_WIDE_GAP = 0.01
_EDGE = 0.02
"""A continuous range is cut no nearer to its ends than this share, so that it shrinks."""
_OUTWARDS = 1e-6


def linking_range(
    layout: Layout, rows: list[Row], linking: Mask, cost: float, solvers: Solvers
) -> tuple[Vector, Vector] | None:
    """Bounds on y for solutions that keep the cuts and cost no more; None if some are infinite."""
    problem, model = layout.problem, layout.model(rows)
    ends, program = (problem.y_lower.copy(), problem.y_upper.copy()), solvers.linear_program(model)
    if cost < math.inf:
        used, limit = np.flatnonzero(model.cost), cost / layout.unit - model.offset
        program.add_row(used, model.cost[used], limit + _OUTWARDS * (1 + abs(limit)))
    for column, (sign, end) in itertools.product(
        np.flatnonzero(linking), zip((1, -1), ends, strict=True)
    ):
        if np.isfinite(end[column]):
            continue
        program.set_costs(sign * (np.arange(len(model.cost)) == column) + 0.0)
        if solvers.solve(program) is not Outcome.OPTIMAL:
            return None
        least = sign * program.primal()[column]
        least -= _OUTWARDS * (1 + abs(least))
        end[column] = sign * (np.ceil(least) if column < problem.integers else least)
    return ends


class BoxSearch:
    def __init__(
        self,
        layout: Layout,
        dual: LagrangianDual,
        oracle: Oracle,
        incumbent: Incumbent,
        bounds: Bounds,
    ) -> None:
        self._integers, self._dual, self._oracle = layout.problem.integers, dual, oracle
        self._incumbent, self._bounds = incumbent, bounds

    def run(self, root: Box) -> Ending:
        """Always go on with the box that has the least bound."""
        bounds, numbers = self._bounds, itertools.count()
        waiting = [(bounds.lower, next(numbers), root)]
        while waiting and waiting[0][0] < self._target:
            bound, _, box = heapq.heappop(waiting)
            tolerance, upper = self._incumbent.allowance(bound), bounds.upper
            bound, last = self._bound(box, bound, waiting[0][0] if waiting else math.inf)
            bounds.nodes += 1
            parts = []
            if last.mixture and bound < self._target:
                self._try(last.mixture.y, box)
                parts = self._parts(last.box, last.mixture)
                # A better solution, or a bound nearer to 0, can make further rounds worthwhile.
                if bounds.upper < upper or self._incumbent.allowance(bound) < tolerance / 2:
                    parts = parts or [last.box]
            for part in parts:
                heapq.heappush(waiting, (bound, next(numbers), part))
            if not parts:
                bounds.discard(bound)
        bounds.observe(min(waiting[0][0] if waiting else math.inf, bounds.upper))
        solvable = min(bounds.upper, bounds.discarded) < math.inf
        outcome = Outcome.OPTIMAL if solvable else Outcome.INFEASIBLE
        return Ending(outcome, outcome.value)

    @property
    def _target(self) -> float:
        cost = self._bounds.upper
        return cost - self._incumbent.allowance(cost) / BLOCK_SHARE if cost < math.inf else cost

    def _bound(self, box: Box, bound: float, elsewhere: float) -> tuple[float, Round]:
        """Raise a box's bound while that may close it. `elsewhere` bounds all other boxes."""
        rounds = self._dual.rounds(box, self._incumbent.allowance(bound) / 8)
        before = math.inf
        for last in itertools.islice(rounds, _MOST_ROUNDS):
            bound = max(bound, last.bound)
            self._bounds.observe(min(bound, elsewhere, self._bounds.upper))
            if bound >= self._target:
                break
            if mixture := last.mixture:
                short = min(self._target - mixture.cost, _WIDE_GAP * abs(mixture.cost))
                stalls = 0 <= before - mixture.cost < _STALLING * short
                if stalls or (mixture.agreed and mixture.cost - bound < _HOPELESS * short):
                    break
                before = mixture.cost
        return bound, last

    def _try(self, y: Vector, box: Box) -> None:
        whole = np.ceil(y[: self._integers] - NEARLY_WHOLE) + 0.0
        design = np.clip(np.r_[whole, y[self._integers :]], box.lower, box.upper)
        if self._incumbent.allows(design):
            self._oracle.evaluate(design)

    def _parts(self, box: Box, mixture: Mixture) -> list[Box]:
        """The two sides of a fractional integer or else of the most disputed variable, if any."""
        y, spread = mixture.y, mixture.spread * (box.lower < box.upper)
        fractions = np.abs(y - np.rint(y))[: self._integers]
        if fractions.max(initial=0) > NEARLY_WHOLE:
            column = int(fractions.argmax())
        elif spread.any():
            column = int(spread.argmax())
        elif fractions.any():
            column = int(fractions.argmax())
        else:
            return []
        low, high = box.lower[column], box.upper[column]
        if column < self._integers:
            below = np.clip(np.floor(y[column]), low, high - 1)
            above = below + 1
        else:
            below = above = np.clip(
                y[column], low + _EDGE * (high - low), high - _EDGE * (high - low)
            )
        chosen = np.arange(len(y)) == column
        return [
            replace(box, upper=np.where(chosen, below, box.upper)),
            replace(box, lower=np.where(chosen, above, box.lower)),
        ]

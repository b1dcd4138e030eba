"""What a flat vector of duals proves about the lossless model."""

import math
from typing import NamedTuple

import numpy as np

from benders.core.scaling import typical
from benders.core.tolerances import DUAL_FEASIBILITY
from benders.proof.batches import Batch, batches
from instances.model import Vector
from instances.staged import StagedModel

_FAR = 1e9
"""A bound beyond this is a way of writing that there is none."""


class DualCheck(NamedTuple):
    feasible: bool
    """Whether no dual and no reduced cost leans on a side or bound that is not there."""
    bound: float
    """The dual objective: a lower bound on the minimum, or −∞ if the duals are not feasible."""


def check_duals(model: StagedModel, duals: Vector, values: Vector | None = None) -> DualCheck:
    """For the LP with the integer variables as in the solution `values`; without it, relaxed."""
    if np.shape(duals) != (model.row_starts[-1],) or not np.isfinite(duals).all():
        return DualCheck(False, -math.inf)
    first, *later = parts = list(batches(model))
    costs = [np.abs(batch.table("cost")[0] * batch.weights[0]) for batch in parts]
    unit, terms = typical(np.concatenate(costs)), [model.first.offset]
    linking = np.zeros((2, 1, len(model.first.cost)))
    for batch in (*later, first):
        pi, cost = batch.own(duals, rows=True), batch.weights[:, None] * batch.table("cost")
        # A dual that leans on a missing side counts as 0. The reduced costs show if it mattered.
        sides = np.where(pi > 0, batch.table("row_lower"), batch.table("row_upper"))
        stray = np.where(np.isinf(sides), np.abs(pi), 0).max(initial=0)
        if stray > DUAL_FEASIBILITY * max(np.abs(pi).max(initial=0), unit):
            return DualCheck(False, -math.inf)
        pi, sides = (np.where(np.isinf(sides), 0.0, part) for part in (pi, sides))
        paid, size = batch.sums("matrix", pi, transposed=True)
        if batch is first:
            paid, size = paid + linking[0], size + linking[1]
        else:
            linking += np.sum(batch.sums("technology", pi, transposed=True), 1, keepdims=True)
        noise = DUAL_FEASIBILITY * (np.abs(cost) + size + unit)
        terms += [(pi * sides).sum(), _least(cost - paid, *_bounds(batch, values), noise)]
    bound = math.fsum(terms)
    return DualCheck(bound > -math.inf, bound)


def _bounds(batch: Batch, values: Vector | None) -> tuple[Vector, Vector]:
    lower, upper = batch.table("lower"), batch.table("upper")
    if values is None:
        return lower, upper
    integer, x = batch.group.template.integer, batch.own(values)
    return np.where(integer, x, lower), np.where(integer, x, upper)


def _least(prices: Vector, lower: Vector, upper: Vector, noise: Vector) -> float:
    """Of prices · v within the bounds. A price within its noise needs no far bound to lean on."""
    end = np.where(prices > 0, lower, upper)
    end = np.where((np.abs(prices) <= noise) & (np.abs(end) > _FAR), np.clip(0, lower, upper), end)
    return float((prices * end).sum())
